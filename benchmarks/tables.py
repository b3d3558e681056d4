"""Markdown tables, ready for the docs."""

from collections.abc import Iterable, Sequence


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for cells in columns, ["---"] * len(columns), *rows:
        print(f"| {' | '.join(cells)} |")
    print(flush=True)
