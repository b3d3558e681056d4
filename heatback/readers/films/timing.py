"""When each frame was taken, in the equation's unit of time."""

import statistics

import numpy as np

from heatback.readers.cells.conversion import spelled
from heatback.readers.cells.units import SECONDS
from heatback.readers.context import refusal
from heatback.readers.films.stack import Stack
from heatback.readers.stated_units import converter
from heatback.schema.film import FilmData
from solver import InvalidInput
from solver.arrays import Array

_JITTER = 0.34
"""A share of a step. Stamps that are rounded to a third of one still show which frames were
lost."""
_SAME_RATE = 0.02


def count_of(stack: Stack, options: FilmData) -> int | None:
    """How many times the request or the file lists, or else how many frames the file numbers."""
    if options.times is not None and options.frame_rate:
        raise refusal("The times are given as well.", "Give one of them.", "frame_rate")
    if isinstance(options.times, str) and stack.times is None:
        raise refusal("It is a name, and the film has no variables.", "Give a list.", "times")
    times = options.times if isinstance(options.times, np.ndarray) else stack.times
    listed = times if times is not None and times.ndim else stack.numbers
    return None if listed is None else listed.size


def times_of(
    stack: Stack, count: int, options: FilmData, unit: str | None
) -> tuple[Array, str | None]:
    """The times (count,), and their unit if it came with them. `unit` is the request's.

    What was converted or found lacking is added to the stack's own account.
    """
    if options.frame_rate or isinstance(options.times, np.ndarray):
        source = options.units.time
        times = _at_rate(stack, count, options, unit) if options.frame_rate else options.times
    else:
        times, source = _own(stack, count), stack.time_unit
        if source and SECONDS[source] > 1 and not unit:
            cause = f"The film's times are in {source}, and the equation's unit is not stated."
            raise InvalidInput(cause, 'Give "s" for a diffusivity per second.', field="units.time")
        unit = unit or "s"
    assert isinstance(times, np.ndarray)
    if times.shape != (count,):
        cause = f"There are {times.size} times for {count} frames."
        raise refusal(cause, "Give a flat list with one time for each frame.", "times")
    if not (source and unit):
        return times, source
    return converter("The times", source, unit, "units.time", stack.decided)(times), unit


def _own(stack: Stack, count: int) -> Array:
    remedy = "Give data.frame_rate, or a list as data.times."
    if stack.times is None:
        raise refusal("Nothing says when the frames were taken.", remedy, "frame_rate")
    if not stack.times.ndim:
        return stack.times * _places(stack, stack.numbers, count)
    for before in np.flatnonzero(~(np.diff(stack.times) > 0)):
        cause = f"By the file's own times, frame {before + 2} is not later than the one before."
        raise refusal(cause, remedy, "frame_rate")
    return stack.times


def _at_rate(stack: Stack, count: int, options: FilmData, unit: str | None) -> Array:
    """The rate gives the step, and the file's own times or numbers show where a frame was lost."""
    assert options.frame_rate
    own = stack.times if stack.times is not None and (np.diff(stack.times.flat) > 0).all() else None
    is_list = own is not None and own.shape == (count,)
    evidence = own if is_list and (stack.numbers is None or _steps(own) is not None) else None
    times = (
        _places(stack, stack.numbers if evidence is None else evidence, count) / options.frame_rate
    )
    seconds = SECONDS.get(spelled(unit or "s"))
    if own is not None and stack.time_unit and seconds and count > 1:
        span = np.ptp(own) if is_list else own.item() * times[-1] * options.frame_rate
        ratio = times[-1] * seconds / (span * SECONDS[stack.time_unit])
        if abs(ratio - 1) > _SAME_RATE:
            stack.doubts.append(
                f"The file's own times give {ratio * options.frame_rate:.4g} frames per "
                f"{unit or 's'}, and data.frame_rate, which was used, {options.frame_rate:g}."
            )
    return times


def _places(stack: Stack, numbers: Array | None, count: int) -> Array:
    """How many steps each frame lies after the first, (count,)."""
    if numbers is None or len(numbers) != count or count < 2:
        return np.arange(count)
    if (steps := _steps(numbers)) is None:
        raise refusal(
            "The frames' own numbers or times are uneven, and fit no one rate.",
            "Give a list as data.times, or neither key if the file has times.",
            "times",
        )
    if lost := int(steps.sum() - len(steps)):
        stack.doubts.append(
            f"Frames are missing from the sequence: {lost:,}, the first of them after frame "
            f"{(steps > 1).argmax() + 1}. The others keep their own times."
        )
    return np.append(0, np.cumsum(steps))


def _steps(numbers: Array | None) -> Array | None:
    """The gaps between rising `numbers` as whole multiples of one step, if they are such."""
    gaps = np.diff(np.ravel([] if numbers is None else numbers))
    for step in (statistics.median_low(gaps), gaps.min()) if len(gaps) and gaps.min() > 0 else ():
        whole = np.round(gaps / step)
        if whole.min() >= 1 and abs(gaps / step - whole).max() <= _JITTER:
            return whole
    return None
