"""The state of one pass over a file, and the words that its messages share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import groupby

from heatback.limits import Limits
from heatback.schema.files import FileData
from solver import InvalidInput


@dataclass(frozen=True)
class Context:
    """What was asked for, and what the user will be told of how the file was read."""

    options: FileData
    limits: Limits
    signal_columns: Mapping[str, str | int] = field(default_factory=dict)
    """By the signal's name, the columns that hold a known history and are no sensors."""
    previewing: bool = False
    """Whether to list the sensors that have no position too."""
    settings: dict[str, str | int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """The notes that may mean a misreading, and so go on to the job's result."""
    decided: list[str] = field(default_factory=list)
    """What was converted, averaged or left out. The job's result repeats it."""

    def doubt(self, note: str) -> None:
        self.notes.append(note)
        self.doubts.append(note)

    def enforce_record(self, samples: int, sensors: int) -> None:
        """Refuse too large a record. One that is only previewed or averaged may have more times."""
        if self.previewing or self.options.average:
            fewer = "Set data.duration, or send a part of the file."
            self.limits.enforce("readings", samples * sensors, "readings", fewer, field="file")
            samples = 1
        self.limits.enforce_record(samples, sensors, "data.duration")

    def skipped(self, what: str, lines: Iterable[int]) -> None:
        """Account for `lines`, if there are any."""
        if shown := spans(lines):
            self.notes.append(f"{what} were skipped: {shown}.")

    def left_out(self, what: str, lines: Iterable[int]) -> None:
        """Account for `lines` of readings, here and in the job's result."""
        if shown := spans(lines):
            self.decided.append(f"{what} were skipped: {shown}.")

    @property
    def names_asked_for(self) -> list[str]:
        """The sensors and columns that the request names."""
        columns = [*dict(self.options.columns).values(), *self.signal_columns.values()]
        return [*(self.options.sensors or ()), *(name for name in columns if isinstance(name, str))]


def refusal(cause: str, remedy: str, setting: str | None = None) -> InvalidInput:
    """An error that points to the `setting` that resolves it, or else to the file."""
    return InvalidInput(cause, remedy, field=f"data.{setting}" if setting else "file")


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:59]}…")


def listed(items: Iterable[str | int], most: int = 8) -> str:
    shown = [quoted(item) if isinstance(item, str) else str(item) for item in items]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest or "none"


def spans(lines: Iterable[int], most: int = 20) -> str:
    """Such as `1–4, 9`."""
    numbered = enumerate(sorted(set(lines)))
    runs = [[line for _, line in run] for _, run in groupby(numbered, lambda at: at[1] - at[0])]
    shown = ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs[:most])
    return f"{shown} and {sum(map(len, runs[most:])):,} more" if runs[most:] else shown
