"""The equation, in the form that the request has it, with a wrong c or a loss of heat put right.

What the diagnosis estimated becomes an unknown with that guess. A value for each node cannot stand
in an expression, so it is multiplied by the estimate itself.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from heatback.schema.arrays import pack
from heatback.schema.request import Along, Request
from heatback.schema.units import quotient
from heatback.solving.labels import units_of
from heatback.solving.remedies.remedy import Edits, Remedy

_CAPACITIES = {
    "c": ("capacity", "c"),
    "diffusivity": ("kappa", "the diffusivity"),
    "heat_capacity": ("rho_c", "the heat capacity"),
}
"""For each key that can give c: its name as an unknown, and in a sentence."""
_SOURCES = "q", "reaction", "heating"


def mended_equation(request: Request, figures: Mapping[str, float], reach: float) -> Remedy | None:
    """The remedy for the `figures` of `wrong-c`, of `heat-loss`, or of both.

    `reach` is the range of u in the record, and so how far off the ambient value may be.
    """
    equation, sought = _Equation.of(request), []
    if isinstance(request.equation.diffusivity, Along):
        return None
    if "capacity_factor" in figures:
        sought.append(equation.scale(figures["capacity_factor"], with_source=False))
    if "diffusivity_factor" in figures:
        sought.append(equation.scale(1 / figures["diffusivity_factor"], with_source=True))
    if "rate" in figures:
        if not equation.add_loss(figures["rate"], figures["ambient"], reach):
            return None
        sought.append("the loss of heat")
    if not sought:
        return None
    what = " and ".join(sought)
    action = f"Find {what} from the data." if equation.unknowns else f"Correct {what}."
    return Remedy(action, equation.edits())


def uneven_equation(request: Request, axis: str, factor: float) -> Remedy | None:
    """The remedy for `uneven-material`: the conductivity becomes an unknown curve over `axis`.

    Its guess is `factor` times the given one. It can vary only beside a `heat_capacity`.
    """
    equation = _Equation.of(request)
    given = equation.terms.get("conductivity")
    if equation.capacity != "heat_capacity" or isinstance(given, np.ndarray | Along):
        return None
    if sought := [name for name in request.unknowns if name in re.findall(r"\w+", str(given))]:
        name, own = sought[0], request.unknowns[sought[0]]
        equation.unknowns[name] = own.model_dump(include={"guess", "true"}, exclude_none=True)
    elif isinstance(given, float):
        name = equation.terms["conductivity"] = equation.unknown("k", given * factor, true=given)
    else:
        name = equation.unknown("factor", factor, true=1)
        equation.terms["conductivity"] = _by_region(f"({{}})*{name}".format, given)
    equation.unknowns[name]["over"] = axis
    return Remedy(f"Find the conductivity as a curve over {axis}.", equation.edits())


@dataclass
class _Equation:
    """A request's equation while it is being rewritten."""

    request: Request
    terms: dict[str, Any]
    """The keys that are given. A source that is zero is not."""
    unknowns: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The unknowns that have been added."""
    labels: dict[str, str | None] = field(default_factory=dict)
    """The new unknowns' units, where those follow from the request's."""

    @classmethod
    def of(cls, request: Request) -> "_Equation":
        terms = {key: value for key, value in request.equation if value is not None}
        terms = {k: v for k, v in terms.items() if not (isinstance(v, float) and v == 0)}
        return cls(request, terms if terms.keys() & _CAPACITIES else terms | {"c": 1.0})

    @property
    def capacity(self) -> str:
        return next(key for key in _CAPACITIES if key in self.terms)

    @property
    def source(self) -> str | None:
        return next((key for key in _SOURCES if key in self.terms), None)

    def scale(self, factor: float, *, with_source: bool) -> str:
        """Multiply c by about `factor`, and q too if `with_source`. Say what is changed."""
        key, (name, words) = self.capacity, _CAPACITIES[self.capacity]
        sign = -1 if key == "diffusivity" else 1
        powers, factor, given = {key: 1}, factor**sign, self.terms[key]
        # q is c times the reaction, so a reaction follows c unless it is divided by the factor.
        if (source := self.source) and (power := with_source - (source == "reaction")):
            powers[source] = sign * power
        if any(isinstance(self.terms[each], np.ndarray) for each in powers):
            ratio = f"{factor:.4g}"
        elif isinstance(given, float):
            self.terms[key] = self.unknown(name, given * factor, true=given)
            ratio = f"({self.terms[key]}/{given:.15g})"
            del powers[key]
        else:
            ratio = self.unknown("factor", factor, true=1)
        for each, power in powers.items():
            term, operator = self.terms[each], "*" if power > 0 else "/"
            if isinstance(term, np.ndarray):
                self.terms[each] = term * float(ratio) ** power
            else:
                self.terms[each] = _by_region(f"({{}}){operator}{ratio}".format, term)
        return words

    def add_loss(self, rate: float, ambient: float, reach: float) -> bool:
        """Add −rate (u − ambient) to u_t, and say whether the equation's form can hold that."""
        source, capacity = self.source or "reaction", self.terms[self.capacity]
        weights = []
        if source != "reaction":
            is_inverse = self.capacity == "diffusivity"
            weights = [_by_region("1/({})".format, capacity) if is_inverse else capacity]
            if source == "heating" and self.capacity != "heat_capacity":
                weights.append(self.terms["conductivity"])
        own = self.terms.get(source)
        if not _can_be_combined(own, weights):
            return False
        loss = self.unknown("loss", rate, true=0)
        level = self.unknown("ambient", ambient, true=ambient)
        units = units_of(self.request)
        self.labels |= {loss: quotient("1", units.time), level: units.value}
        self.unknowns[level] |= {"guess": float(f"{ambient:.5g}"), "spread": float(f"{reach:.2g}")}

        def with_loss(own: Any, *weights: Any) -> str:
            term = "*".join([*(f"({weight})" for weight in weights), f"{loss}*(u - {level})"])
            return f"-{term}" if own is None else f"({own}) - {term}"

        self.terms[source] = _by_region(with_loss, own, *weights)
        return True

    def edits(self) -> Edits:
        """The keys that have changed. A source of zero makes way for one under another key."""
        given = dict(self.request.equation)
        edits: Edits = {
            ("equation", key): pack(term) if isinstance(term, np.ndarray) else term
            for key, term in self.terms.items()
            if term is not given[key]
        }
        if self.source:
            others = (key for key in _SOURCES if key != self.source and given[key] is not None)
            edits |= dict.fromkeys(("equation", key) for key in others)
        if labels := {name: unit for name, unit in self.labels.items() if unit}:
            edits["units", "unknowns"] = self.request.units.unknowns | labels
        return edits | {("unknowns", name): each for name, each in self.unknowns.items()}

    def unknown(self, wish: str, guess: float, true: float) -> str:
        """Add an unknown under a free name. A simulation goes on using the `true` value."""
        taken = {*self.request.unknowns, *self.request.signals, *self.request.all_fields}
        name, count = wish, 1
        while name in taken:
            name = f"{wish}{(count := count + 1)}"
        is_simulated = self.request.data.kind == "synthetic"
        self.unknowns[name] = {"guess": float(f"{guess:.3g}")} | (
            {"true": true} if is_simulated else {}
        )
        return name


def _can_be_combined(source: Any, weights: list[Any]) -> bool:
    """Whether the source and the weights can be written as one expression for each region."""
    if any(isinstance(term, np.ndarray) for term in (source, *weights)):
        return False
    regions = [list(weight) for weight in weights if isinstance(weight, dict)]
    return not isinstance(source, dict) or list(source) in regions


def _by_region(rewrite: Callable[..., str], *terms: Any) -> str | dict[str, str]:
    """`rewrite(*terms)`, for each region if any of the terms is given by region."""
    if (regions := next((term for term in terms if isinstance(term, dict)), None)) is None:
        return rewrite(*terms)
    return {
        region: rewrite(*(term[region] if isinstance(term, dict) else term for term in terms))
        for region in regions
    }
