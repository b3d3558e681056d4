"""From the parts of a request to the solver's objects."""

from collections.abc import Iterator, Mapping

import numpy as np

import solver
from heatback import methods
from heatback.limits import Limits
from heatback.request import (
    Coefficient,
    Condition,
    Convective,
    Equation,
    Held,
    MeasuredData,
    Request,
    SyntheticData,
)
from solver import Grid, InvalidInput, Measurements, Problem
from solver.arrays import Array
from solver.expression import parse
from solver.fields import GRADIENT_NAMES, Field, as_field
from solver.grid import AXIS_NAMES, FEWEST_NODES

_NODES_ALONG_LONGEST = {1: 201, 2: 80, 3: 32}


def grid_of(request: Request, limits: Limits) -> Grid:
    """The grid, with the request's shape, or that of a nodal array, or near square cells."""
    bounds, shape = request.domain.bounds, request.domain.shape
    if shape is None:
        shape = next(_nodal_shapes(request), None) or _default_shape(bounds)
    grid = Grid(bounds, shape)
    limits.enforce("axis_nodes", max(shape), "nodes along an axis", "Use fewer.", field="shape")
    limits.enforce("nodes", int(np.prod(shape)), "nodes", "Use a coarser grid.", field="shape")
    return grid


def problem_of(request: Request, limits: Limits) -> Problem:
    grid, equation, boundary = grid_of(request, limits), request.equation, request.domain.boundary
    c, q = _coefficients(equation, grid, limits)
    if isinstance(boundary, dict):
        faces = {str(face): _condition(given, equation) for face, given in boundary.items()}
        return Problem(grid, c=c, q=q, boundary=faces)
    return Problem(grid, c=c, q=q, boundary=_condition(boundary, equation))


def source_of(data: SyntheticData, grid: Grid, limits: Limits) -> Field:
    source = _field(data.source, grid, "source", limits)
    if not np.isfinite(source(grid.mesh)).all():
        raise InvalidInput(
            "It is not a finite number at every node.",
            "Look for a division by zero, or a root or logarithm of a negative number.",
            field="source",
        )
    return source


def measurements_of(data: MeasuredData, equation: Equation) -> Measurements:
    slopes = data.normal_derivatives
    if data.heat_fluxes is not None:
        _refuse_both(slopes, "normal_derivatives", "heat_fluxes")
        if data.flux_direction is None:
            raise InvalidInput(
                "The sign convention of the heat fluxes is not stated.",
                'Set it to "outward" if heat that leaves the body counts as positive, or "inward".',
                field="flux_direction",
            )
        sign = -1 if data.flux_direction == "outward" else 1
        with np.errstate(over="ignore"):
            slopes = sign * data.heat_fluxes / _conductivity(equation, "Heat fluxes need")
    elif data.flux_direction is not None:
        raise InvalidInput(
            "It applies to heat_fluxes, and there are none.",
            "Leave it out: normal_derivatives are always along the outward normal.",
            field="flux_direction",
        )
    measurements = Measurements(data.times, data.points, data.values, slopes)
    if data.names is not None and len(data.names) != len(measurements.points):
        raise InvalidInput(
            f"There are {len(data.names)} names for {len(measurements.points)} sensors.",
            "Give one name for each sensor.",
            field="names",
        )
    return measurements


def method_of(settings: methods.Carleman | methods.Refined) -> solver.Method:
    given = {name: value for name, value in settings if name != "name"}
    if isinstance(settings, methods.Carleman):
        return solver.Carleman(**given)
    noise = given.pop("noise")
    return solver.Refined(**given, value_noise=noise.values, flux_noise=noise.normal_derivatives)


def _nodal_shapes(request: Request) -> Iterator[list[int]]:
    for given in (*dict(request.equation).values(), getattr(request.data, "source", None)):
        if isinstance(given, np.ndarray) and given.ndim == len(request.domain.bounds):
            yield list(given.shape)


def _default_shape(bounds: list[tuple[float, float]]) -> list[int]:
    lengths = Grid(bounds, [FEWEST_NODES] * len(bounds)).lengths
    cells = np.round((_NODES_ALONG_LONGEST[len(bounds)] - 1) * lengths / lengths.max())
    return [max(int(count) + 1, 2 * FEWEST_NODES - 1) for count in cells]


def _coefficients(equation: Equation, grid: Grid, limits: Limits) -> tuple[Field, Field]:
    """c and q. The engineer's form has c = 1/diffusivity and q = c · reaction."""
    given = {
        name: _field(value, grid, name, limits)
        for name, value in equation
        if value is not None and name != "conductivity"
    }
    c, q = given.get("c", as_field(1, grid, "c")), given.get("q", as_field(0, grid, "q"))
    if "diffusivity" in given:
        _refuse_both(equation.c, "c", "diffusivity")
        if equation.q is not None:
            raise InvalidInput(
                "q belongs to c u_t = Δu + q, and diffusivity to u_t = diffusivity Δu + reaction.",
                "Give diffusivity and reaction, or c and q.",
                field="q",
            )
        c = _reciprocal(given["diffusivity"])
    if "reaction" in given:
        _refuse_both(equation.q, "q", "reaction")
        q = _product(given["reaction"], c)
    return c, q


def _field(given: Coefficient, grid: Grid, name: str, limits: Limits) -> Field:
    if not isinstance(given, str):
        return as_field(given, grid, name)
    variables = [*AXIS_NAMES[: grid.ndim]]
    if name in ("q", "reaction"):
        variables = ["u", *variables, "t", *GRADIENT_NAMES[: grid.ndim]]
    try:
        return parse(
            given, variables, longest=limits.expression_length, costliest=limits.expression_cost
        )
    except InvalidInput as error:
        raise InvalidInput(error.cause, error.remedy, field=name) from None


def _reciprocal(field: Field) -> Field:
    return Field(lambda known: np.reciprocal(field.function(known)), field.variables)


def _product(rate: Field, factor: Field) -> Field:
    """In the precision of `rate`, which follows that of u."""

    def product(known: Mapping[str, Array | float]) -> Array | float:
        values = rate.function(known)
        return np.multiply(values, factor.function(known), dtype=np.result_type(values))

    return Field(product, rate.variables | factor.variables)


def _condition(given: Condition, equation: Equation) -> solver.boundary.Condition:
    match given:
        case Held(value=value):
            return solver.Held(value)
        case Convective(coefficient=float(coefficient), heat_transfer_coefficient=None):
            return solver.Convective(coefficient, given.ambient)
        case Convective(coefficient=None, heat_transfer_coefficient=float(h)):
            k = _conductivity(equation, "A heat transfer coefficient needs")
            return solver.Convective(h / k, given.ambient)
        case Convective():
            raise InvalidInput(
                "A convective face needs exactly one of its two coefficients.",
                "Give heat_transfer_coefficient (h) or coefficient (h/k).",
                field="boundary",
            )
    return solver.Insulated() if given == "insulated" else solver.Measured()


def _conductivity(equation: Equation, who_needs: str) -> float:
    if equation.conductivity is None:
        raise InvalidInput(
            f"{who_needs} the conductivity.",
            "Give k, in W/(m K) if the other units are SI.",
            field="conductivity",
        )
    return equation.conductivity


def _refuse_both(first: object, first_name: str, second_name: str) -> None:
    if first is not None:
        raise InvalidInput(
            f"{second_name} stands in place of {first_name}, and both are given.",
            "Give one of them.",
            field=second_name,
        )
