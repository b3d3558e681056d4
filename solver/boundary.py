"""What is known about a face of the box. ν is the outward normal."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measured:
    """Nothing is known beyond what the sensors on the face recorded."""


@dataclass(frozen=True)
class Insulated:
    """∂u/∂ν = 0."""


@dataclass(frozen=True)
class Held:
    """u = value, for t > 0."""

    value: float


@dataclass(frozen=True)
class Convective:
    """∂u/∂ν = −coefficient (u − ambient); the coefficient is h/k, in 1/length."""

    coefficient: float
    ambient: float


Condition = Measured | Insulated | Held | Convective
