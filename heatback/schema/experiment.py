"""A request's unknowns, start, signals, lumps and outputs, and how good its sensors are."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from heatback.schema.arrays import Array
from heatback.schema.model import Input, Name
from heatback.schema.places import Position
from heatback.schema.units import Label

Variable = Literal["t", "u", "x", "y", "z"]
Sizes = NonNegativeFloat | Array
"""One number, or one for each sensor."""


class Unknown(Input):
    """A constant with a `guess`, a curve `over` one variable, or a map over a list of them."""

    guess: float | None = None
    """Good to a factor of about three, unless there is a spread or a bound."""
    spread: PositiveFloat | None = None
    """The standard deviation of the guess."""
    lower: float | None = None
    upper: float | None = None
    over: Variable | Annotated[list[Variable], Field(min_length=1, max_length=4)] | None = None
    true: float | str | None = None
    """What a synthetic request is simulated with; for a curve, an expression in its variable."""

    @property
    def variables(self) -> list[str]:
        return [self.over] if isinstance(self.over, str) else [*(self.over or ())]


class Initial(Input):
    """What is known of p. A bare value stands for {"value": …}."""

    value: float | str | Array | None = None
    """A number, an expression that may hold unknowns, a value for each node, or "steady"."""
    spread: NonNegativeFloat = 0.0
    """How far p may be from that, as a standard deviation. At 0, p is not sought."""
    time: float | None = None
    """When p holds, on the clock of the data. It may lie before the first reading."""


class Signal(Input):
    """A known history, linear between its samples: given outright, or a column of the file."""

    times: Array | None = None
    values: Array | None = None
    column: Name | PositiveInt | None = None
    """By its name, or by its number from 1."""
    unit: Label | None = None
    """The unit to which the column is converted. Default: what follows from `units`."""


class Lump(Input):
    """A well-mixed mass beside the body. Its numbers are totals, in the measure of its volume."""

    heat_capacity: PositiveFloat | str
    heating: float | str = 0.0
    """The power that it takes in besides that from its faces. u is its own value."""
    initial: float | str | None = None
    """Default: the mean of its faces'."""


class Course(Input):
    """An output over time. Give one of the three."""

    point: Position | None = None
    """u at this position, or in the lump of this name."""
    mean: bool = False
    """u's mean over the body."""
    into: Name | None = None
    """The heat per unit of time that flows in through this face."""


class Instrument(Input):
    """The standard deviations of each sensor's errors, its known lag, and its known faults."""

    offset: Sizes | None = None
    """In the unit of u. Default: allow for offsets if the data show them."""
    gain: Sizes = 0.0
    """As a share of the reading's rise."""
    position: Sizes = 0.0
    lag: Sizes = 0.0
    """The sensor's time constant."""
    drift: Sizes | None = None
    """How far a value may drift during the record. Default: as far as its noise, if measured."""
    exclude: list[NonNegativeInt | Name] = Field([], max_length=50_000)
    """The sensors whose readings are left out, by name or counted from 0."""
    flux_sign: Literal[1, -1] = 1
    """With −1, every normal derivative and heat flux is negated."""
