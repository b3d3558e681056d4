"""Numbers, nodal arrays and functions, brought to one form.

A function names what it depends on by its parameters: `lambda x, y: ...` for c,
`lambda u: ...` or `lambda u, x, t, u_x: ...` for q, `lambda kappa: ...` for an unknown.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter

import numpy as np
import scipy

from solver.arrays import Array
from solver.errors import InvalidInput
from solver.geometry.body import Body
from solver.geometry.grid import AXIS_NAMES, Grid
from solver.problem.branches import evaluated
from solver.problem.tracing import Traced

FieldLike = float | Array | Callable[..., Array | float]
GRADIENT_NAMES = tuple(f"u_{name}" for name in AXIS_NAMES)
VARIABLES = frozenset({"t", "u", *AXIS_NAMES, *GRADIENT_NAMES})

Values = Mapping[str, "float | Field | Callable[[Array | float], Array]"]
"""By name: numbers, other fields, and functions of time."""


@dataclass(frozen=True)
class Field:
    """A function of position and, for q, of time, u and its gradient."""

    function: Callable[[Mapping[str, Array | float]], Array | float]
    variables: frozenset[str]
    """The names that it depends on."""

    @property
    def uses_gradient(self) -> bool:
        return not self.variables.isdisjoint(GRADIENT_NAMES)

    @property
    def uses_state(self) -> bool:
        """Whether it depends on u in any way."""
        return "u" in self.variables or self.uses_gradient

    @property
    def is_uneven(self) -> bool:
        """Whether it depends on the place."""
        return not self.variables.isdisjoint(AXIS_NAMES)

    def given(self, values: Values) -> "Field":
        """With `values` in place of their names."""
        used = {name: field_of(values[name]) for name in self.variables & values.keys()}
        if not used:
            return self

        def function(known: Mapping[str, Array | float]) -> Array | float:
            return self.function({**known, **{name: f.function(known) for name, f in used.items()}})

        brought = frozenset().union(*(each.variables for each in used.values()))
        return Field(function, self.variables.difference(used) | brought)

    def __call__(
        self,
        position: Sequence[Array],
        t: Array | float = 0.0,
        u: Array | float = 0.0,
        gradient: Sequence[Array] = (),
    ) -> Array:
        """The values, broadcast over the arguments. Overflow gives inf and no warning."""
        known = {"t": t, "u": u, **dict(zip(AXIS_NAMES, position, strict=False))}
        known.update(zip(GRADIENT_NAMES, gradient, strict=False))
        with np.errstate(all="ignore"):
            values = np.asarray(evaluated(self.function, known))
        if values.dtype.kind != "f":
            values = values.astype(float)
        shape = np.broadcast(t, u, *position).shape
        return values if values.shape == shape else np.broadcast_to(values, shape)


ONE = Field(lambda _: 1.0, frozenset())
U = Field(itemgetter("u"), frozenset("u"))


def combined(operation: Callable[..., Array | float], *fields: Field) -> Field:
    """`operation` on the values of `fields`, in the precision of the first."""

    def function(known: Mapping[str, Array | float]) -> Array | float:
        first, *others = (field.function(known) for field in fields)
        if isinstance(value := operation(first, *others), Traced):
            return value
        return np.asarray(value, np.result_type(first, 1.0))

    return Field(function, frozenset().union(*(field.variables for field in fields)))


def as_field(given: FieldLike | Field, body: Body, name: str, *, also: Sequence[str] = ()) -> Field:
    """`given` as a function of position, and of the variables in `also`."""
    if isinstance(given, Field):
        return given
    if callable(given):
        return _from_function(given, (*AXIS_NAMES[: body.ndim], *also), name)
    values = np.asarray(given, dtype=float)
    if not np.isfinite(values).all():
        raise InvalidInput("It holds NaN or infinity.", "Give finite numbers.", field=name)
    if values.ndim == 0:
        return Field(lambda _: float(values), frozenset())
    if values.shape != body.shape:
        raise InvalidInput(
            f"The array has shape {values.shape} and the grid {body.shape}.",
            "Give one value for each node, with x along the first axis.",
            field=name,
        )
    if not isinstance(body, Grid):
        return of_points(lambda points: body.interpolation(points) @ values, body.ndim)
    linear = scipy.interpolate.RegularGridInterpolator(
        body.axes, values, bounds_error=False, fill_value=None
    )
    return of_points(linear, body.ndim)


def of_points(look_up: Callable[[Array], Array], ndim: int) -> Field:
    """The field of a slow function of points (S, d), which is asked about the same ones often."""
    cached = lru_cache(maxsize=4)(lambda raw: look_up(np.frombuffer(raw).reshape(-1, ndim)))

    def function(known: Mapping[str, Array | float]) -> Array:
        points = np.stack(
            np.broadcast_arrays(*(np.asarray(known[x]) for x in AXIS_NAMES[:ndim])), -1
        )
        return cached(points.astype(float).tobytes()).reshape(points.shape[:-1])

    return Field(function, frozenset(AXIS_NAMES[:ndim]))


def on_lattice(knots: Mapping[str, Array], values: Array) -> Field:
    """The field that has these `values` at the `knots` along each of its variables.

    It is linear along each between them, and level beyond.
    """

    def function(known: Mapping[str, Array | float]) -> Array:
        places = np.broadcast_arrays(
            *(np.interp(np.asarray(known[x]), at, np.arange(len(at))) for x, at in knots.items())
        )
        flat = np.reshape(places, (len(knots), -1))
        return scipy.ndimage.map_coordinates(values, flat, order=1, mode="nearest").reshape(
            places[0].shape
        )

    return Field(function, frozenset(knots))


def field_of(value: "float | Field | Callable[[Array | float], Array]") -> Field:
    """A number or a function of time as a field."""
    if isinstance(value, Field):
        return value
    if callable(value):
        return Field(lambda known: value(known["t"]), frozenset("t"))
    return Field(lambda _: value, frozenset())


def _from_function(
    function: Callable[..., Array | float], allowed: tuple[str, ...], name: str
) -> Field:
    if isinstance(function, np.ufunc):
        first = "u" if name == "q" else "t" if name == "boundary" else "x"
        return Field(lambda known: function(known[first]), frozenset({first}))
    parameters = inspect.signature(function).parameters.values()
    names = [p.name for p in parameters if p.default is p.empty]
    if unknown := [each for each in names if each not in allowed]:
        raise InvalidInput(
            f"The function has a parameter named {unknown[0]!r}.",
            f"Name its parameters from: {', '.join(allowed)}.",
            field=name,
        )
    return Field(lambda known: function(**{n: known[n] for n in names}), frozenset(names))
