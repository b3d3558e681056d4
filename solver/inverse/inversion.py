"""One inverse problem: a model, the modes of p, the reduced data and the other unknowns."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.basis import Basis, basis_of
from solver.discrete.basis.protocol import deviation, root_mean_square
from solver.forward.modal.model import ModalModel
from solver.forward.model import Model, Run
from solver.inverse.iterate import Iterate
from solver.inverse.patches import Patches
from solver.inverse.unknowns.parameters import Unknowns
from solver.problem import Problem

PATCH = 2.6
"""The size of a patch times the largest seen wavenumber: under half its wavelength."""


@dataclass(frozen=True, eq=False)
class Inversion:
    """What stays the same from one iteration to the next."""

    model: Model
    basis: Basis
    patches: Patches
    unknowns: Unknowns
    callback: Callable[[], None]

    @classmethod
    def of(
        cls, model: Model, terms: int, callback: Callable[[], None], basis: Basis | None = None
    ) -> "Inversion":
        """`basis` is the model's `basis_for`, if that is at hand."""
        basis = basis or basis_for(model.problem, model.resolution.count)
        is_known = model.problem.initial.is_known
        finest = model.dynamics.fastest * model.capacity if is_known else basis.squares[-1]
        patches = Patches.of(model, terms, PATCH / np.sqrt(finest) / (1 + bool(model.problem.maps)))
        return cls(model, basis, patches, Unknowns.of(model), callback)

    @property
    def coarse(self) -> "Inversion":
        """This inversion on the smoothest modes alone, where those are worth the saving."""
        count = max(2 * len(self.basis.squares) // 5, 256)
        if count >= len(self.basis.squares) or self._has_one_march:
            return self
        return replace(self, basis=self.basis.smoothest(count))

    def of_model(self, model: Model) -> "Inversion":
        """The same modes, terms and unknowns, for another model."""
        unknowns = replace(self.unknowns, model=model)
        return replace(self, model=model, patches=self.patches.of_model(model), unknowns=unknowns)

    def at(self, p: Array, theta: Array | None = None, latest: Run | None = None) -> Iterate:
        channels = self.model.channels
        theta = np.zeros(len(self.unknowns)) if theta is None else theta
        model = self.unknowns.model_at(theta, latest)
        run = model.run(model.start + p, self.callback)
        if (errors := self.unknowns.errors_at(theta, run)) is not None:
            # A gain or a shift acts on this run's own u. Only a driven face has the `latest` run's.
            change = model.time_grid.interpolation(run.grid.times) @ (errors - model.errors)
            model, run = replace(model, errors=errors), replace(run, readings=run.readings + change)
        residual = self.patches.measured - self.patches.timed_like(model).predicted(run)
        misfit = np.linalg.norm(residual) / np.sqrt(len(residual) * len(channels.times))
        return Iterate(p, theta, model, run, residual, float(misfit) / channels.size)

    def coefficients(self, at: Iterate) -> Array:
        """x = (a, θ)."""
        return np.r_[self.basis.of_field(at.p), at.theta]

    @cached_property
    def is_nonlinear(self) -> bool:
        """Whether the Jacobian depends on p or on θ."""
        problem = self.model.problem
        in_products = problem.factors | (problem.q.variables if problem.q.uses_state else set())
        return bool(
            not self.model.dynamics.is_linear
            or problem.constants
            or problem.curves.keys() & in_products
            or any(k.keeps_sign or k.over in tuple("uxyz") for k in self.unknowns.knots.values())
            or any(error.kind in ("position", "gain") for error in self.unknowns.errors)
        )

    def run_to_linearise(self, at: Iterate) -> Run:
        """The iterate's own. But a Jacobian that is taken only once must not have the long steps of
        an even p, so it takes those of a run from a rough one."""
        if not self._has_one_march or self.model.problem.initial.is_known:
            return at.run
        ripples = self.basis.field(1 / np.sqrt(1 + self.basis.squares))
        ripples *= self.model.channels.size / root_mean_square(self.basis, ripples)
        return at.model.run(at.run.states[0] + ripples, self.callback)

    @property
    def _has_one_march(self) -> bool:
        """Whether the Jacobian is taken once, by stepping every column through a run."""
        return not (self.is_nonlinear or isinstance(self.model, ModalModel))

    def reach(self, at: Iterate, p: Array, theta: Array) -> float:
        """The length of a step in the norm of the trust region, in which 1 is a long way."""
        of_timing = float(abs(theta - at.theta)[self.unknowns.of_timing].max(initial=0)) / 3
        if not self.is_nonlinear:
            return of_timing
        size = 30 * self.model.channels.size + root_mean_square(self.basis, at.p)
        of_p = root_mean_square(self.basis, p - at.p) / size
        return max(of_p, of_timing, self.unknowns.reach(theta - at.theta))

    def distance(self, p: Array, other: Array) -> float:
        """‖p − other‖ relative to p's variation, or to the data's size if p is all but even."""
        variation = deviation(self.basis, p) + 0.01 * self.model.channels.size
        return root_mean_square(self.basis, p - other) / variation


def basis_for(problem: Problem, count: int) -> Basis:
    """Where p is known, the least basis stands in, with no variance."""
    return basis_of(problem.body, 2 if problem.initial.is_known else count)
