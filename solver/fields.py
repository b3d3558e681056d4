"""Numbers, nodal arrays and functions, brought to one form.

A function names what it depends on by its parameters: `lambda x, y: ...` for c,
`lambda u: ...` or `lambda u, x, t, u_x: ...` for q.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from solver.arrays import Array
from solver.errors import InvalidInput
from solver.grid import AXIS_NAMES, Grid

FieldLike = float | Array | Callable[..., Array | float]
GRADIENT_NAMES = tuple(f"u_{name}" for name in AXIS_NAMES)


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
            values = np.asarray(self.function(known))
        if values.dtype.kind != "f":
            values = values.astype(float)
        if values.ndim >= len(position) and values.shape == np.shape(u):
            return values
        shape = np.broadcast_shapes(np.shape(t), np.shape(u), *(x.shape for x in position))
        return np.broadcast_to(values, shape)


def as_field(given: FieldLike | Field, grid: Grid, name: str, *, of_state: bool = False) -> Field:
    """`given` as a function of position; with `of_state` it may use t, u and ∇u too."""
    if isinstance(given, Field):
        return given
    axes = AXIS_NAMES[: grid.ndim]
    if callable(given):
        allowed = ("u", *axes, "t", *GRADIENT_NAMES[: grid.ndim]) if of_state else axes
        return _from_function(given, allowed, name)
    values = np.asarray(given, dtype=float)
    if not np.isfinite(values).all():
        raise InvalidInput("It holds NaN or infinity.", "Give finite numbers.", field=name)
    if values.ndim == 0:
        return Field(lambda _: float(values), frozenset())
    if values.shape != grid.shape:
        raise InvalidInput(
            f"The array has shape {values.shape} and the grid {grid.shape}.",
            "Give one value for each node, with x along the first axis.",
            field=name,
        )
    linear = scipy.interpolate.RegularGridInterpolator(
        grid.axes, values, bounds_error=False, fill_value=None
    )
    return Field(lambda known: linear(tuple(known[axis] for axis in axes)), frozenset(axes))


def _from_function(
    function: Callable[..., Array | float], allowed: tuple[str, ...], name: str
) -> Field:
    if isinstance(function, np.ufunc):
        return Field(lambda known: function(known[allowed[0]]), frozenset(allowed[:1]))
    parameters = inspect.signature(function).parameters.values()
    names = [p.name for p in parameters if p.default is p.empty]
    if unknown := [each for each in names if each not in allowed]:
        raise InvalidInput(
            f"The function has a parameter named {unknown[0]!r}.",
            f"Name its parameters from: {', '.join(allowed)}.",
            field=name,
        )
    return Field(lambda known: function(**{n: known[n] for n in names}), frozenset(names))
