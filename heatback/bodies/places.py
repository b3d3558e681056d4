"""Positions in messages."""

from collections.abc import Iterable


def place(point: Iterable[float]) -> str:
    return f"({', '.join(f'{x + 0.0:.5g}' for x in point)})"
