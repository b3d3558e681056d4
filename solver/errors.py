"""What can go wrong. Each error names its cause and a remedy.

SolverError
├── InvalidInput   the problem, data or settings cannot be used; found before any solve
├── Diverged       the iteration on q did not settle
├── Unresolved     the equation needs more steps than are allowed
└── BlowUp         a forward solution left every bound
"""


class SolverError(Exception):
    """A failure with its `cause`, its `remedy` and, where one is to blame, the input's `field`."""

    run: int | None = None
    """In a study, the number of the run that it is about."""

    def __init__(self, cause: str, remedy: str, *, field: str | None = None) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy, self.field = cause, remedy, field

    def __str__(self) -> str:
        return f"{self.field + ': ' if self.field else ''}{self.cause} {self.remedy}"


class InvalidInput(SolverError, ValueError):
    """The input cannot be used. `field` is the name of the argument, such as `c` or `times`."""


class Diverged(SolverError):
    """The iteration on q did not settle."""


class Unresolved(SolverError):
    """The equation needs more steps than are allowed."""


class BlowUp(SolverError):
    """A forward solution left every bound."""
