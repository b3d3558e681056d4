"""The units that a request is in, and that label its result."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from heatback.schema.model import Input, Name, Output

QUANTITIES = {"values": "u", "normal_derivatives": "∂u/∂ν"}
"""The symbol of each kind of reading."""


def _one_line(label: str) -> str:
    """Check that the label can stand in a line of text, a header or an XML attribute."""
    label = " ".join(label.split())
    if not label.isprintable():
        raise ValueError('It holds a control character. Give a label such as "°C".')
    return label


Label = Annotated[str, Field(max_length=40), AfterValidator(_one_line)]


class Units(Input):
    """The units of the request's numbers. Data that state other units are converted to these."""

    length: Label | None = None
    time: Label | None = None
    value: Label | None = None
    """The unit of u, and so of p."""
    power: Label | None = None
    """The unit of power in the conductivity, the heating and the heat fluxes. Default: W."""
    unknowns: dict[Name, Label] = Field({}, max_length=100)
    """The unit of each unknown and each output, by its name."""


class ResultUnits(Output):
    """The units of a result's numbers: the request's, or else those of its data."""

    length: str | None = None
    time: str | None = None
    value: str | None = None
    unknowns: dict[str, str] = {}
    outputs: dict[str, str] = {}
    stated: bool = False
    """Whether the request gave a length, time or value. Only then do CSV headings have units."""

    def of(self, kind: str) -> str | None:
        """The unit of a kind of reading, or of a kind of sensor error."""
        units: Mapping[str, str | None] = {
            "values": self.value,
            "normal_derivatives": quotient(self.value, self.length),
            "offset": self.value,
            "flux_offset": quotient(self.value, self.length),
            "position": self.length,
            "lag": self.time,
            "delay": self.time,
        }
        return units.get(kind)

    def of_variable(self, name: str | None) -> str | None:
        """The unit of t, of u or of a coordinate."""
        return {"t": self.time, "u": self.value}.get(name or "", self.length)

    def of_integral(self, dimension: int) -> str | None:
        """The unit of p's integral over a length, an area or a volume."""
        power = {2: "²", 3: "³"}.get(dimension, "")
        return f"{self.value} {self.length}{power}" if self.value and self.length else None


def quotient(above: str | None, below: str | None) -> str | None:
    """The unit of a ratio, if both of its parts have one."""
    if not (above and below):
        return None
    return f"{above}/{below}" if below.isalpha() else f"{above}/({below})"


def labelled(name: str, unit: str | None) -> str:
    """The name of an axis or a column with its unit, such as `x (mm)`."""
    return f"{name} ({unit})" if unit else name


def with_unit(number: str, unit: str | None) -> str:
    """A number with its unit, such as `90.4 ± 3.2 °C`."""
    return f"{number} {unit}" if unit else number
