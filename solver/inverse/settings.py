"""The settings of `refined`."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from solver.errors import InvalidInput
from solver.inverse.priors.bounds import Bounds
from solver.inverse.priors.choice import PriorName
from solver.problem import Problem
from solver.sensors.channels import KINDS

_POSITIVE = "weight", "terms", "window", "value_noise", "flux_noise", "iterations", "tolerance"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Whatever is left at "auto" is chosen from the data."""

    prior: PriorName = "auto"
    weight: float | Literal["auto"] = "auto"
    """The weight of the prior, per unit of u. Larger gives a simpler p."""
    terms: int | Literal["auto"] = "auto"
    window: float | Literal["auto"] = "auto"
    """How long a part of the record to use, from its start."""
    value_noise: float | None = None
    """The standard deviation of one value; None to estimate it."""
    flux_noise: float | None = None
    """The noise's standard deviation for one normal derivative."""
    lower: float | None = None
    upper: float | None = None
    iterations: int = 50
    """The most that are run."""
    tolerance: float = 0.01
    """Stop once p changes by less than this share of its variation, in L²."""

    def __post_init__(self) -> None:
        if self.prior not in ("auto", "sharp", "smooth"):
            raise InvalidInput("It is unknown.", "Use auto, sharp or smooth.", field="prior")
        for name in _POSITIVE:
            if (value := getattr(self, name)) not in ("auto", None) and not 0 < value < 1e100:
                raise InvalidInput(f"It is {value}.", "Give a positive number.", field=name)
        if self.bounds.lower >= self.bounds.upper:
            raise InvalidInput("It is not below `upper`.", "Swap the bounds.", field="lower")

    def check_start(self, problem: Problem) -> None:
        """Refuse two priors at once."""
        if not problem.initial.is_free and (self.bounds or {self.prior, self.weight} != {"auto"}):
            raise InvalidInput(
                "A stated start is p's prior, and the method has a prior, a weight or bounds too.",
                "Leave those out of the method.",
                field="initial",
            )

    @property
    def bounds(self) -> Bounds:
        lower, upper = self.lower, self.upper
        return Bounds(-np.inf if lower is None else lower, np.inf if upper is None else upper)

    @property
    def stated_noise(self) -> dict[str, float]:
        levels = zip(KINDS, (self.value_noise, self.flux_noise), strict=True)
        return {kind: level for kind, level in levels if level is not None}

    def as_used(self, **chosen: Any) -> dict[str, Any]:
        """As plain values, with those that were `chosen` from the data."""
        kept = {key: getattr(self, key) for key in ("lower", "upper", "iterations", "tolerance")}
        return {"name": "refined", **chosen, **kept}
