"""The three forms of the equation, and the faces, in the solver's terms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import solver
from heatback.schema.domain import Condition, Convective, Heated, Held
from heatback.schema.request import Along, Equation
from heatback.solving.expressions import Fields
from solver import InvalidInput
from solver.problem.anisotropy import across_faces, mean_and_ratios
from solver.problem.fields import GRADIENT_NAMES, ONE, VARIABLES, Field, as_field, combined

_FORMS = (("c", "q"), ("diffusivity", "reaction"), ("heat_capacity", "heating"))
_SOURCES = tuple(source for _, source in _FORMS)


@dataclass(frozen=True)
class Terms:
    """The terms of c u_t = ∇·(k ∇u) + q. Only the third form has a k other than 1."""

    equation: Equation
    field: Fields

    def __post_init__(self) -> None:
        for keys in zip(*_FORMS, strict=True):
            if len(given := [key for key in keys if key in self._given]) > 1:
                raise InvalidInput(
                    f"{given[1]} stands in place of {given[0]}, and both are given.",
                    "Give one of them.",
                    field=given[1],
                )
        if "q" in self._given and self._given.keys() & {"diffusivity", "heat_capacity"}:
            raise InvalidInput(
                "q belongs to c u_t = Δu + q, and this equation is in another form.",
                "Give diffusivity and reaction, heat_capacity and heating, or c and q.",
                field="q",
            )

    @cached_property
    def c(self) -> Field:
        if "diffusivity" in self._given:
            return combined(np.reciprocal, self._given["diffusivity"])
        return self._given.get("c") or self._given.get("heat_capacity", ONE)

    @property
    def k(self) -> Field | solver.Along:
        """The conductivity. It also takes a diffusivity's anisotropy, since c is a scalar."""
        if "conductivity" in self._along and "heat_capacity" in self._given:
            return solver.Along(self._along["conductivity"])
        if "conductivity" in self._along:
            raise InvalidInput(
                "A conductivity for each axis needs the heat capacity beside it.",
                "Give heat_capacity (ρ cₚ) in place of the diffusivity or c.",
                field="conductivity",
            )
        if "diffusivity" not in self._along:
            return self._scalar_k
        if "conductivity" in self._given:
            raise InvalidInput(
                "One conductivity does not go with a diffusivity for each axis.",
                "Give heat_capacity (ρ cₚ), and the conductivity for each axis.",
                field="conductivity",
            )
        along = self._along["diffusivity"]
        return solver.Along(mean_and_ratios(along, self.field.body, "diffusivity")[1])

    @property
    def _scalar_k(self) -> Field:
        if "heat_capacity" in self._given:
            return self.conductivity("A heat capacity needs")
        stated = self._given.get("conductivity", ONE)
        if stated.variables & VARIABLES:
            raise InvalidInput(
                "A conductivity that varies needs the heat capacity beside it.",
                "Give heat_capacity (ρ cₚ) in place of the diffusivity or c.",
                field="conductivity",
            )
        return ONE

    @property
    def q(self) -> Field:
        if "reaction" in self._given:
            return combined(np.multiply, self._given["reaction"], self.c)
        if "heating" in self._given:
            return self.heat(self._given["heating"], "Heating needs")
        return self._given.get("q") or as_field(0, self.field.body, "q")

    def conductivity(self, who_needs: str) -> Field:
        if "conductivity" not in self._given:
            raise InvalidInput(
                f"{who_needs} the conductivity.",
                "Give k, in W/(m K) if the other units are SI.",
                field="conductivity",
            )
        return self._given["conductivity"]

    def normal_conductivity(self) -> Field:
        """The conductivity across a face: a heat flux there is this times ∂u/∂ν."""
        if "conductivity" in self._along:
            return across_faces(self._along["conductivity"], self.field.body)
        return self.conductivity("Heat fluxes need")

    def condition(self, given: Condition, key: str) -> solver.boundary.Condition:
        """The condition of the face at the path `key`."""
        if isinstance(given, str):
            plain: dict[str, type[solver.Measured | solver.Insulated | solver.Open]] = {
                "measured": solver.Measured,
                "insulated": solver.Insulated,
                "open": solver.Open,
            }
            return plain[given]()
        beyond = getattr(given, "ambient", None) or getattr(given, "value", None)
        lump = name if (name := str(beyond).strip()) in self.field.request.lumps else None
        numbers = {
            name: self.field(value, f"{key}.{name}", ["t", "u"])
            for name, value in given
            if name != "kind" and value is not None and not (lump and name in ("ambient", "value"))
        }
        flux = numbers.get("heat_flux")
        flux = self.heat(flux, "A heat flux needs") if flux else as_field(0, self.field.body, key)

        def convective(exchange: Field) -> solver.boundary.Condition:
            if lump:
                return solver.Coupled(lump, exchange, flux)
            return solver.Convective(exchange, numbers["ambient"], flux)

        match given:
            case Held():
                return solver.Coupled(lump) if lump else solver.Held(numbers["value"])
            case Heated():
                return solver.Heated(flux)
            case Convective(coefficient=None, heat_transfer_coefficient=h) if h is not None:
                h_field = numbers["heat_transfer_coefficient"]
                return convective(self.heat(h_field, "A heat transfer coefficient needs"))
            case Convective(heat_transfer_coefficient=None) if (
                "coefficient" in numbers and not self._scalar_k.uses_state
            ):
                k = self.k
                if isinstance(k, solver.Along):
                    k = across_faces(
                        [as_field(v, self.field.body, key) for v in k.values], self.field.body
                    )
                return convective(combined(np.multiply, numbers["coefficient"], k))
        raise InvalidInput(
            "A convective face needs exactly one of its two coefficients.",
            "Give heat_transfer_coefficient (h), or coefficient (h/k) if k does not depend on u.",
            field="boundary",
        )

    def heat(self, field: Field, who_needs: str) -> Field:
        """A power, a heat flux or an h, in the form that the equation has."""
        unit = self.unit_of_heat(who_needs)
        return field if unit is ONE else combined(np.divide, field, unit)

    def unit_of_heat(self, who_needs: str) -> Field:
        """What the equation's form has divided every heat by."""
        return ONE if "heat_capacity" in self._given else self.conductivity(who_needs)

    @cached_property
    def _given(self) -> dict[str, Field]:
        of_sources = ["u", "t", *GRADIENT_NAMES[: self.field.body.ndim]]
        return {
            key: self.field(value, key, of_sources if key in _SOURCES else ["u", "t"])
            for key, value in self.equation
            if not (value is None or isinstance(value, Along))
        } | {
            key: mean_and_ratios(each, self.field.body, key)[0] for key, each in self._along.items()
        }

    @cached_property
    def _along(self) -> dict[str, list[Field]]:
        """The terms that have a value for each axis. `_given` has their means."""
        return {
            key: [self.field(each, key, ["u", "t"]) for each in value.along]
            for key, value in self.equation
            if isinstance(value, Along)
        }
