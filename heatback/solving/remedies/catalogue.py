"""The remedy of each warning that a change to the request can clear.

The others call for another experiment, or for a value that only the user knows.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from heatback.schema.methods import MOST_ITERATIONS, Carleman, Refined
from heatback.schema.request import MeasuredData, Request
from heatback.solving import translate
from heatback.solving.corrections import corrected
from heatback.solving.remedies.remedy import Edits, Remedy
from heatback.solving.remedies.terms import mended_equation, uneven_equation
from solver import Film, Grid, InvalidInput, Measurements, Problem
from solver.geometry.grid import AXIS_NAMES
from solver.method import Caveat
from solver.reconstruction import check
from solver.sensors.projection import resolved_terms

_REFINED: Edits = {("method",): {"name": "refined"}}


@dataclass(frozen=True)
class Inputs:
    """A checked request, and what the solver was given for it."""

    request: Request
    problem: Problem
    data: Measurements | Film

    @property
    def sensors(self) -> Measurements:
        """The data, for a warning that only single sensors can have."""
        assert isinstance(self.data, Measurements)
        return self.data


def remedy_for(warning: Caveat, warnings: Sequence[Caveat], inputs: Inputs) -> Remedy | None:
    """The remedy of `warning`, which is one of the job's `warnings`."""
    if warning.code not in _OF_THE_EQUATION:
        find = _REMEDIES.get(warning.code)
        return find(warning, inputs) if find else None
    # These come from one fit and change the same terms, so they are mended together.
    found = [each for each in warnings if each.code in _OF_THE_EQUATION]
    figures = {name: float(value) for each in found for name, value in each.figures.items()}
    values = inputs.data.frames[:1] if isinstance(inputs.data, Film) else inputs.data.values
    reach = np.fmax.reduce(values, axis=None) - np.fmin.reduce(values, axis=None)
    remedy = mended_equation(inputs.request, figures, float(reach) if reach > 0 else 1.0)
    return _with_refined(remedy, inputs.request)


def _with_refined(remedy: Remedy | None, request: Request) -> Remedy | None:
    """A remedy that adds an unknown also changes the method, since `carleman` finds none."""
    if remedy and "unknowns" in remedy.sections and isinstance(request.method, Carleman):
        return Remedy(f"{remedy.action} Use the method refined.", remedy.edits | _REFINED)
    return remedy


def _flip_the_fluxes(warning: Caveat, inputs: Inputs) -> Remedy | None:
    """Simulated fluxes have the right sign, whatever else would fit them."""
    data, other = inputs.request.data, {"outward": "inward", "inward": "outward"}
    if not isinstance(data, MeasuredData):
        return None
    if isinstance(given := data.flux_direction, str) and not warning.sensors:
        return Remedy("Flip the sign of the fluxes.", {("data", "flux_direction"): other[given]})
    if not warning.sensors:
        sign = -inputs.request.instrument.flux_sign
        return Remedy("Flip the sign of the fluxes.", {("instrument", "flux_sign"): sign})
    if given is None:
        return None
    each = np.broadcast_to(given, len(inputs.sensors.points)).tolist()
    each = [other[way] if i in warning.sensors else way for i, way in enumerate(each)]
    action = f"Flip the sign of {_named(warning.sensors, data.names)}'s fluxes."
    return Remedy(action, {("data", "flux_direction"): each})


def _state_the_start(warning: Caveat, inputs: Inputs) -> Remedy:
    level = float(f"{warning.figures['level']:.5g}")
    edits: Edits = {("initial",): {"value": level, "time": inputs.request.initial.time}}
    if dict(inputs.request.method) | {"name": "refined"} != dict(Refined()):
        edits |= _REFINED
    return Remedy(f"Start from an even {level:g}.", edits)


def _seek_the_material(warning: Caveat, inputs: Inputs) -> Remedy | None:
    axis = AXIS_NAMES[int(warning.figures["axis"])]
    remedy = uneven_equation(inputs.request, axis, warning.figures["factor"])
    return _with_refined(remedy, inputs.request)


def _exclude_the_sensors(warning: Caveat, inputs: Inputs) -> Remedy:
    """Where the method cannot do without them, they are allowed an offset instead."""
    request, names = inputs.request, getattr(inputs.request.data, "names", None) or []
    numbers = [int(i) for i in warning.sensors]
    distinct = {name for name, count in Counter(names).items() if count == 1 and not name.isdigit()}
    sensors = [names[i] if names and names[i] in distinct else i for i in numbers]
    named = _named(numbers, names)
    without = request.instrument.model_copy(update={"exclude": numbers})
    try:
        check(
            inputs.problem,
            corrected(inputs.sensors, without, None),
            translate.method_of(request.method),
        )
    except InvalidInput:
        stated = request.instrument.offset
        offsets = np.zeros(len(inputs.sensors.points)) + (0 if stated is None else stated)
        offsets[numbers] = np.maximum(offsets[numbers], float(f"{2 * warning.figures['size']:.2g}"))
        edits: Edits = {("instrument", "offset"): offsets.tolist()}
        if isinstance(request.method, Carleman):
            return Remedy(f"Use the method refined, with an offset in {named}.", edits | _REFINED)
        return Remedy(f"Allow for an offset in {named}.", edits)
    exclude = [*request.instrument.exclude, *sensors]
    return Remedy(f"Leave out {named}.", {("instrument", "exclude"): exclude})


def _named(sensors: Sequence[int], names: Sequence[str] | None) -> str:
    listed = ", ".join(names[i] if names else str(i) for i in sensors[:8])
    return f"sensor{'s' * (len(sensors) > 1)} {listed}{' and more' * (len(sensors) > 8)}"


def _iterate_longer(_: Caveat, inputs: Inputs) -> Remedy | None:
    given = inputs.request.method.iterations
    if (count := min(max(3 * given, Refined().iterations), MOST_ITERATIONS)) == given:
        return None
    return Remedy(f"Allow {count} iterations.", {("method", "iterations"): count})


def _use_refined(_: Caveat, inputs: Inputs) -> Remedy | None:
    if inputs.request.method == Refined():
        return None
    return Remedy("Use the method refined with its default settings.", _REFINED)


def _use_a_smooth_prior(_: Caveat, inputs: Inputs) -> Remedy | None:
    method, action = inputs.request.method, "Use refined with a smooth prior and no bounds."
    if isinstance(method, Carleman):
        return Remedy(action, {("method",): {"name": "refined", "prior": "smooth"}})
    wanted = {"prior": "smooth", "weight": "auto", "lower": None, "upper": None}
    edits: Edits = {("method", k): value for k, value in wanted.items() if dict(method)[k] != value}
    return Remedy(action, edits) if edits else None


def _use_fewer_terms(_: Caveat, inputs: Inputs) -> Remedy:
    terms = resolved_terms(len(inputs.data.times))
    return Remedy(f"Use {terms} time terms.", {("method", "terms"): terms})


def _refine_the_body(warning: Caveat, inputs: Inputs) -> Remedy | None:
    """A mesh, or a value for each node, would have to be made anew by the user."""
    request, body = inputs.request, inputs.problem.body
    terms = [*dict(request.equation).values(), getattr(request.data, "source", None)]
    terms += [request.initial.value, *request.fields.values()]
    is_fixed = request.domain.mesh or any(isinstance(each, np.ndarray) for each in terms)
    if is_fixed or "error" not in warning.figures:
        return None
    if isinstance(body, Grid):
        shape = [2 * nodes for nodes in body.shape]
        action = f"Use {' × '.join(map(str, shape))} nodes."
        return Remedy(action, {("domain", "shape"): shape})
    spacing = float(f"{(request.domain.spacing or body.spacing[0]) / 2:.3g}")
    return Remedy(f"Use triangles of size {spacing:g}.", {("domain", "spacing"): spacing})


_OF_THE_EQUATION = "wrong-c", "heat-loss"
_REMEDIES: dict[str, Callable[[Caveat, Inputs], Remedy | None]] = {
    "flux-sign": _flip_the_fluxes,
    "free-start": _state_the_start,
    "uneven-material": _seek_the_material,
    "bad-sensor": _exclude_the_sensors,
    "not-converged": _iterate_longer,
    "inexact-p": _use_a_smooth_prior,
    "blow-up": _use_refined,
    "unused-sensors": _use_refined,
    "interpolated-boundary": _use_refined,
    "narrow-peak": _use_refined,
    "too-many-terms": _use_fewer_terms,
    "unresolved": _refine_the_body,
}
