"""Which of a file's named sensors the request reads as sensors, and which as signals."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from heatback.readers.context import Context, listed
from heatback.readers.record import Series
from heatback.readers.tables.picking import locate, locate_signals
from heatback.schema.files import Sensor
from heatback.schema.places import Position


@dataclass(frozen=True)
class Selection:
    """Indices into the names."""

    sensors: list[int]
    placed: dict[int, tuple[str, Position | Sensor]]
    """The entries of `data.sensors`."""
    signals: dict[str, int]

    @property
    def indices(self) -> list[int]:
        return list(dict.fromkeys([*self.sensors, *self.signals.values()]))

    def divide(self, read: Iterable[tuple[int, Series]]) -> tuple[list[Series], dict[str, Series]]:
        """The sensors' series and the signals'. A signal is the first quantity with readings."""
        signals: dict[str, Series] = {}
        series, sensors = [], set(self.sensors)
        for i, each in read:
            if i in sensors:
                series.append(each.placed(*self.placed[i]) if i in self.placed else each)
            for name in (name for name, index in self.signals.items() if index == i):
                if name not in signals or np.isnan(signals[name].readings).all():
                    signals[name] = each
        return series, signals


def select(names: list[str], signals_elsewhere: Collection[str], context: Context) -> Selection:
    asked = context.options.sensors or {}
    placed = dict(zip(locate(asked, names, "sensor", "data.sensors"), asked.items(), strict=True))
    wanted = {k: v for k, v in context.signal_columns.items() if k not in signals_elsewhere}
    signals = locate_signals(wanted, names, "sensor")
    every = [i for i in range(len(names)) if i in placed or i not in signals.values()]
    if left_out := [names[i] for i in every if placed and i not in placed]:
        note = f"Sensors not in data.sensors were left out: {listed(left_out, 40)}."
        context.decided.append(note)
    return Selection(list(placed) if placed and not context.previewing else every, placed, signals)
