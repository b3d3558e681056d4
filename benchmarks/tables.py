"""Markdown tables, ready for the docs."""

from collections.abc import Iterable, Sequence
from itertools import chain


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for cells in chain([columns, ["---"] * len(columns)], rows):
        print(f"| {' | '.join(cells)} |", flush=True)
    print(flush=True)
