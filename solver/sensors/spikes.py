"""Readings that heat cannot explain: a few samples that leave a record and come straight back."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solver.arrays import Array
from solver.sensors.channels import Channels

WIDEST = 3
"""In samples."""
OVER_NOISE, OVER_BEND = 6, 4
"""A spike stands out by so many deviations of the noise, plus so many times as much as the steps
beside it differ from the trend across it."""


def spikes_in(records: Array, noise: Array, *, are_level: bool = False) -> Array:
    """Which of the `records` (T, C) are spikes, given the `noise` (C,) of each.

    The first reading may be all that is left of a quick decay, and the last the start of a rise.
    So they count only if the records `are_level`, as residuals should be. Nor is a reading that
    the model explains a spike, however far off those beside it are.
    """
    found = np.zeros(records.shape, bool)
    steps = np.diff(records, axis=0)
    rises, falls = (
        (steps > OVER_NOISE * noise).any(axis=0),
        (steps < -OVER_NOISE * noise).any(axis=0),
    )
    is_doubtful = (rises | falls if are_level else rises & falls) | np.isnan(records).any(axis=0)
    for channel in np.flatnonzero(is_doubtful):
        rows = np.flatnonzero(np.isfinite(records[:, channel]))
        if len(rows) > 3 * WIDEST:
            record = records[rows, channel]
            before, after = record[2:0:-1], record[-2:-4:-1]
            ends = (before, after) if are_level else (record[[0, 0]], record[[-1, -1]])
            padded = np.r_[ends[0], record, ends[1]]
            found[rows, channel] = _spikes(padded, noise[channel])[2:-2]
    return found & (abs(records) > OVER_NOISE * noise) if are_level else found


def without(channels: Channels, spikes: Array) -> Channels:
    """The `channels` with no reading where `spikes` (T, C) is true."""
    if not spikes.any():
        return channels
    left_out = spikes if channels.left_out is None else spikes | channels.left_out
    return replace(
        channels, readings=np.where(spikes, np.nan, channels.readings), left_out=left_out
    )


def _spikes(record: Array, noise: float) -> Array:
    found = np.zeros(len(record), bool)
    for width in range(1, WIDEST + 1):
        windows = sliding_window_view(record, width + 4)
        first, last, inner = windows[:, 1], windows[:, -2], windows[:, 2:-2].T
        away = np.maximum(
            inner.min(axis=0) - np.maximum(first, last), np.minimum(first, last) - inner.max(axis=0)
        )
        trend = (last - first) / (width + 1)
        bends = np.maximum(abs(first - windows[:, 0] - trend), abs(windows[:, -1] - last - trend))
        starts = 2 + np.flatnonzero(away > OVER_NOISE * noise + OVER_BEND * bends)
        found[starts[:, None] + np.arange(width)] = True
    return found
