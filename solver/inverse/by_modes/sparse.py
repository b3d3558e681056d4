"""The most probable p under the priors that are not Gaussian, by ADMM.

    spots:       J = ½ ‖misfit‖² + ½ ‖p‖²_Matérn        + b Σ log(|p − background| + δ)
    inclusions:  J = ½ ‖misfit‖² + a Σ log(|∇p| + ε)    + b Σ log(|p − background| + δ)

The logarithms let a feature be as high and as steep as the data ask, and keep the rest flat. Each
is minimised as a reweighted ℓ₁ norm (Candès, Wakin and Boyd, 2008). With p and ∇p split off, a step
is a Gaussian posterior in which the modes are still independent. The split p keeps to the bounds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from solver.arrays import Array
from solver.discrete.basis.protocol import length
from solver.inverse.admm import Split, admm, shrunk
from solver.inverse.by_modes.field import ModePosterior
from solver.inverse.by_modes.filling import Filling
from solver.inverse.by_modes.smooth import Smooth
from solver.inverse.priors.bounds import Bounds

# These five were set on random films like those of `benchmarks.films`, which tests them on others.
OF_SLOPES = 0.7, 0.3
"""a, and ε over the height of p's features."""
OF_VALUES = 0.2, 0.03
"""b, and δ over that height."""
SPOTS = 0.4
"""The deviation of the spots' Matérn field, over that height."""

STIFFNESS, VALUE_STIFFNESS = 200, 0.3
"""ADMM's ρ times the height squared, and its share for p itself."""
REWEIGHTED_EVERY = 10

Kind = Literal["field", "spots", "inclusions"]
"""A field has the Gaussian prior alone, and needs ADMM only for its bounds."""
STEPS: dict[Kind, int] = {"field": 100, "spots": 40, "inclusions": 90}


@dataclass(frozen=True, eq=False)
class Splitting:
    """ADMM for one kind of p."""

    kind: Kind
    bounds: Bounds
    weight: float
    """The weight of the logarithms, over the usual one."""
    height: float
    """The height of p's features."""
    stiffness: float
    precisions: Array | float
    """The precisions of the Matérn field, (depth, K), or 0."""
    posterior: ModePosterior
    """The Gaussian posterior of one step."""

    @classmethod
    def of(
        cls, kind: Kind, smooth: Smooth, bounds: Bounds, weight: float, callback: Callable[[], None]
    ) -> "Splitting":
        """Scaled to the Gaussian answer, which has the `weight` in it already."""
        model, has_edges = smooth.model, kind == "inclusions"
        height = float(abs(smooth.p - np.median(smooth.p)).max()) or float(model.size)
        stiffness = STIFFNESS * weight / height**2
        widening = (SPOTS * height * smooth.weight / weight) ** 2 if kind == "spots" else 1
        prior = (widening * smooth.filling.posterior.variances).clip(min=1e-30)
        precisions = 0.0 if has_edges else 1 / prior
        variances = 1 / (precisions + stiffness * (has_edges * model.roughness + VALUE_STIFFNESS))
        posterior = ModePosterior.of(model, variances, smooth.noise, callback)
        return cls(
            kind, bounds, weight * (kind != "field"), height, stiffness, precisions, posterior
        )

    def minimum(self, filling: Filling, p: Array, callback: Callable[[], None]) -> Array:
        """Sought from `p`."""
        model, has_edges = filling.model, self.kind == "inclusions"
        spacing, start, p = model.layout.spacing, model.start.astype("f4"), p.astype("f4")
        coefficients, gradient = model.coefficients(p - start), _gradient(p, spacing)
        whites = filling.schedule(STEPS[self.kind], 30)

        def fit(values: Array, slopes: Array | None = None) -> Array:
            nonlocal coefficients
            force = VALUE_STIFFNESS * (p - values)
            if slopes is not None:
                force += _transposed_gradient(gradient - slopes, spacing)
            pull = self.stiffness * model.coefficients(force) + self.precisions * coefficients
            mean = coefficients - self.posterior.variances * pull
            coefficients = filling.step(mean, whites.pop(0))
            return start + model.nodal(coefficients)

        def nearest(values: Array) -> Array:
            return self.bounds.clip(values - (values - level).clip(-of_values, of_values))

        def slopes_of(p: Array) -> Array:
            nonlocal gradient
            return (gradient := _gradient(p, spacing))

        edges = Split(lambda slopes: shrunk(slopes, of_slopes), gradient.copy(), slopes_of)
        steps = admm(fit, [Split(nearest, p.copy()), edges][: 1 + has_edges])
        for i in range(len(whites)):
            callback()
            if i % REWEIGHTED_EVERY == 0:
                level = np.median(p.ravel()[:: p.size // 9973 + 1])
                of_slopes = self._threshold(length(gradient), *OF_SLOPES)
                of_values = self._threshold(abs(p - level), *OF_VALUES) / VALUE_STIFFNESS
            p = next(steps)
        return self.bounds.clip(p)

    def _threshold(self, sizes: Array, factor: float, offset: float) -> Array:
        """The slope of a logarithm at these `sizes`, over ρ."""
        return self.weight * factor / self.stiffness / (sizes + offset * self.height)


def _gradient(p: Array, spacing: Array) -> Array:
    """Forward differences, which are 0 at the last node of each axis."""
    gradient = np.zeros((p.ndim, *p.shape), np.float32)
    for axis, h in enumerate(spacing):
        along, out = np.moveaxis(p, axis, 0), np.moveaxis(gradient[axis], axis, 0)
        np.subtract(along[1:], along[:-1], out=out[:-1])
        out *= np.float32(1 / h)
    return gradient


def _transposed_gradient(slopes: Array, spacing: Array) -> Array:
    """Under the trapezoid rule, for which the modes are orthonormal."""
    total = np.zeros(slopes.shape[1:], np.float32)
    for axis, h in enumerate(spacing):
        flows = np.moveaxis(slopes[axis] * np.float32(1 / h), axis, 0)
        out = np.moveaxis(total, axis, 0)
        if len(flows) > 1:
            out -= flows
            out[1:] += flows[:-1]
            out[0] -= flows[0]
            out[-1] += flows[-2]
    return total
