"""What an experiment leaves open besides p, and the known histories that drive it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from solver.arrays import Array
from solver.errors import InvalidInput

GUESS_FACTOR = 3.0
"""A guess with no spread and no bounds is taken to be good to this factor."""
BETWEEN_BOUNDS = 1.6
"""With this deviation of its logit, a constant is about as likely anywhere between two bounds."""


@dataclass(frozen=True)
class Constant:
    """An unknown number. It is sought as `value`(θ), with θ a standard normal variable."""

    guess: float
    spread: float | None = None
    """The standard deviation of the guess."""
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        if not self._range[0] < self.guess < self._range[1]:
            raise InvalidInput(
                f"The guess {self.guess:g} is not strictly between its bounds.",
                "Move the guess, or the bound.",
                field="guess",
            )
        if self.spread is not None and not self.spread > 0:
            raise InvalidInput("It is not positive.", "Give a standard deviation.", field="spread")
        if self.guess == 0 and self.spread is None and self.lower is None and self.upper is None:
            raise InvalidInput(
                "A guess of 0 says nothing of the constant's size.",
                "Add a spread or bounds, or guess its order of magnitude.",
                field="guess",
            )

    def value(self, theta: float) -> float:
        low, high = self._range
        if np.isfinite(high - low):
            share = (self.guess - low) / (high - low)
            slope = share * (1 - share) * (high - low)
            deviation = min(self.spread / slope, 3) if self.spread else BETWEEN_BOUNDS
            return float(low + (high - low) * expit(logit(share) + deviation * theta))
        bound = self.upper if self.lower is None else self.lower
        if bound is None and self.spread:
            return self.guess + self.spread * theta
        bound = bound or 0.0
        deviation = (
            min(self.spread / abs(self.guess - bound), 3) if self.spread else np.log(GUESS_FACTOR)
        )
        return float(bound + (self.guess - bound) * np.exp(np.clip(deviation * theta, -50, 50)))

    def estimate(self, theta: float, deviation: float) -> "Estimate":
        """With half the wider side of two deviations, so that ± 2 uncertainties holds both."""
        value = self.value(theta)
        sides = (abs(self.value(theta + sign * deviation) - value) for sign in (-2, 2))
        return Estimate(value, max(sides) / 2)

    @property
    def _range(self) -> tuple[float, float]:
        low, high = self.lower, self.upper
        return -np.inf if low is None else low, np.inf if high is None else high


@dataclass(frozen=True)
class Curve:
    """An unknown function of one variable, or a map over several of x, y, z and t.

    The data choose its size and how smooth it is.
    """

    guess: float | None = None
    """The level to start from. Default: that of the readings for a temperature, and otherwise 0.

    It keeps the sign of its guess, unless it is a temperature or a load over time alone.
    """
    over: str | tuple[str, ...] = "t"

    @property
    def is_map(self) -> bool:
        return not isinstance(self.over, str)

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.over,) if isinstance(self.over, str) else tuple(self.over)


Unknown = Constant | Curve


@dataclass(frozen=True, init=False, eq=False)
class Signal:
    """A known function of time, linear between its samples. NaN is a missing sample."""

    times: Array
    values: Array

    def __init__(self, times: ArrayLike, values: ArrayLike) -> None:
        times, values = np.asarray(times, float), np.asarray(values, float)
        if times.ndim != 1 or values.shape != times.shape:
            raise InvalidInput(
                f"The times have shape {times.shape} and the values {values.shape}.",
                "Give two flat lists of the same length.",
                field="values",
            )
        times, values = times[np.isfinite(values)], values[np.isfinite(values)]
        if len(times) < 2 or not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
            raise InvalidInput(
                "A signal needs two or more values, at times that increase.",
                "Sort the times. Make a jump from two times close together.",
                field="times",
            )
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "values", values)

    def __call__(self, t: Array | float) -> Array:
        return np.interp(t, self.times, self.values)  # type: ignore[return-value]


@dataclass(frozen=True, eq=False)
class Instrument:
    """How good the sensors are. Each is one number, or one for each sensor."""

    offset: ArrayLike | None = None
    """The standard deviation of a value's offset. None: allow for offsets if the data show them."""
    gain: ArrayLike = 0.0
    """The standard deviation of the gain, as a share of the reading's rise above the first ones."""
    position: ArrayLike = 0.0
    """The standard deviation of each coordinate."""
    lag: ArrayLike = 0.0
    """The known time constant with which a reading follows u."""
    drift: ArrayLike | None = None
    """How far a value may drift during the record, as a deviation. None: as far as its noise."""
    drifts_as_one: ClassVar[bool] = False

    @property
    def is_steady(self) -> bool:
        """Whether the sensors are said not to drift. They are then on time too."""
        return self.drift is not None and not np.any(self.drift)

    def check(self, sensors: int) -> None:
        for name, given in vars(self).items():
            sizes = np.asarray(0 if given is None else given, float)
            if sizes.shape not in ((), (sensors,)) or not (np.isfinite(sizes) & (sizes >= 0)).all():
                raise InvalidInput(
                    f"It is not one number of 0 or more, nor one for each of {sensors} sensors.",
                    "Give a standard deviation, or for the lag a time constant.",
                    field=f"instrument.{name}",
                )


class Camera(Instrument):
    """Sensors that are the pixels of one camera."""

    drifts_as_one = True


@dataclass(frozen=True, eq=False)
class Estimate:
    """A value and one standard deviation of its error. For a curve or a map, arrays."""

    value: float | Array
    uncertainty: float | Array
    times: Array | None = None
    """The same as `at`, for a curve over time."""
    at: Any = None
    """The knots of a curve, which is linear between them and level beyond. A map has a list, with
    the knots along each axis of its value."""
    over: str | list[str] | None = None
    """The variable of a curve, or those of a map."""
    budget: Mapping[str, float] | None = None
    """A constant's uncertainty by its causes, whose squares add up to its own."""
    band: Array | None = None
    """A curve one deviation lower and higher, (2, knots). It keeps a sign that the curve keeps."""
    scatter: float | None = None
    """A shared unknown's deviation from run to run, or that of a curve's usual level."""


def map_estimate(
    over: tuple[str, ...], knots: dict[str, Array], value: Array, spread: Array
) -> Estimate:
    """A map whose axes are those of the `knots`, with them in the order that it is `over`."""
    order = [[*knots].index(variable) for variable in over]
    at = [knots[variable] for variable in over]
    return Estimate(value.transpose(order), spread.transpose(order), None, at, [*over])
