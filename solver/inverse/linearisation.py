"""The Jacobian at one iterate, and the noise and the Gaussian prior that are likeliest there."""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.discrete.basis import Basis
from solver.discrete.basis.protocol import root_mean_square
from solver.forward.perturbations import OfState, Tangent
from solver.forward.tangent import tangent_of
from solver.inverse.evidence import Evidence
from solver.inverse.inversion import Inversion
from solver.inverse.iterate import Iterate
from solver.inverse.likelihood import Likelihood
from solver.inverse.noise import FIRST_SHARE, Noise
from solver.inverse.priors.envelope import envelope
from solver.inverse.priors.field import FieldPosterior
from solver.inverse.priors.grams import Observed, likeliest
from solver.inverse.scores import Scores
from solver.sensors.channels import rms

STALE = 0.1
"""A Jacobian is taken anew once p has moved by this share, or a constant by a fifth of it."""


@dataclass(frozen=True, eq=False)
class Linearisation:
    inversion: Inversion
    noise: Noise
    jacobian: Array
    """The derivative of the terms by x = (a, θ), (P, N, M + Q)."""
    posterior: FieldPosterior
    """For the Gaussian prior with no spots."""
    tangent: Tangent
    around: Iterate
    """Where the Jacobian was taken."""
    of_timing: Array
    """The prior variances of a lag and of a late clock."""

    @classmethod
    def first(cls, inversion: Inversion, at: Iterate, *, is_even: bool = False) -> "Linearisation":
        """It distrusts the data: every term alike if `is_even`, or if it is not p that leads."""
        problem = inversion.model.problem
        share = FIRST_SHARE / (10 if inversion.model.dynamics.is_linear else 1)
        is_led = problem.is_driven or inversion.patches.are_cosines or not problem.initial.is_free
        is_even |= bool(is_led and problem.unknowns and not problem.histories)
        noise = Noise.first(inversion.patches, share, is_even=is_even)
        return cls._of(inversion, at, noise, inversion.unknowns.timing.first_variances)

    def renewed(
        self,
        at: Iterate,
        basis: Basis | None = None,
        *,
        keeps_noise: bool = False,
        keeps_timing: bool = False,
    ) -> "Linearisation":
        """With the noise learnt anew, and the Jacobian too if it is stale or the `basis` grows."""
        inversion = replace(self.inversion, basis=basis or self.inversion.basis)
        reuse = None if self.is_stale(at) else self
        noise = self.noise if keeps_noise else self._learnt_noise(at)
        keeps_timing = keeps_timing or keeps_noise or noise.is_even
        of_timing = self.of_timing if keeps_timing else self._learnt_timing(at)
        return self._of(inversion, at, noise, of_timing, self.posterior.evidence, reuse)

    def for_unknowns(self, inversion: Inversion, at: Iterate) -> "Linearisation":
        """For an inversion with other unknowns, such as more knots."""
        noise = self.noise
        if inversion.model is not self.inversion.model:  # It has more terms too.
            noise = replace(Noise.first(inversion.patches, 0, is_even=False), sizes=noise.sizes)
        return self._of(inversion, at, noise, self.of_timing, self.posterior.evidence)

    def for_model(self, inversion: Inversion, at: Iterate) -> "Linearisation":
        """For the same inversion with a better model. A mere correction keeps the Jacobian."""
        is_corrected = inversion.model.dynamics is self.inversion.model.dynamics
        known = self.noise, self.of_timing, self.posterior.evidence
        return self._of(inversion, at, *known, self if is_corrected else None)

    def is_stale(self, at: Iterate) -> bool:
        """Whether the Jacobian at this iterate would differ much from the one at hand."""
        inversion, around = self.inversion, self.around
        if abs(at.theta - around.theta)[inversion.unknowns.of_timing].max(initial=0) > STALE / 5:
            return True
        if not inversion.is_nonlinear:
            return False
        moved = inversion.distance(at.run.states[0], around.run.states[0])
        if inversion.model.problem.curves:
            moved = max(moved, inversion.distance(at.run.states, around.run.states))
        move = inversion.unknowns.felt(at.theta - around.theta)
        return max(moved, 5 * inversion.unknowns.reach(move)) > STALE

    def may_be_late(self, at: Iterate) -> bool:
        """Whether the evidence asks for a lag or a late clock, or a free p could be hiding one."""
        closed = self.inversion.unknowns.timing.first_variances
        return bool(np.any((self._learnt_timing(at) > closed) | at.model.problem.initial.is_free))

    def size_of_step(self, at: Iterate, p: Array, theta: Array) -> float:
        """The largest change, over the variation of what changes. A step of θ that is well within
        its uncertainty counts for little."""
        unknowns, move = self.inversion.unknowns, theta - at.theta
        deviations = np.maximum(self.posterior.theta_deviations, 1e-15)
        numbers = np.r_[unknowns.constants, unknowns.of_timing]
        moves, within = abs(move[numbers]), deviations[numbers]
        sizes = [
            self.inversion.distance(p, at.p),
            *np.minimum(4 * moves, (moves / within) ** 2 / 10),
        ]
        for part in unknowns.curves.values():
            shares = abs(move[part]) / (np.std(theta[part]) + 10 * deviations[part])
            sizes.append(max(rms(shares), shares.max() / 4))
        return float(max(sizes))

    @property
    def noise_levels(self) -> dict[str, float]:
        """The RMS of the whole error that is allowed for in one reading, by kind."""
        channels, patches = self.inversion.model.channels, self.inversion.patches
        slow = (patches.pooling > 0).T @ self.noise.kinds.per_reading(self.noise.sizes)
        return channels.levels(
            np.sqrt(self.posterior.evidence.inflation * (channels.scatter**2 + slow))
        )

    def target(self, at: Iterate) -> Array:
        """y, corrected so that the linear model agrees with the full one at this iterate."""
        return _target(self.posterior.likelihood, self.inversion, self.noise, at)

    def in_rows(self, terms: Array) -> Array:
        """What these terms (D, P, N) would add to the target, (D, R)."""
        return self.posterior.likelihood.reduce(self.noise.whiten(terms).reshape(len(terms), -1))

    def left(self, at: Iterate) -> Array:
        """The whitened residual (P, N) that the linear model's Gaussian fit leaves."""
        change = self.posterior.response(self.target(at)) - self.inversion.coefficients(at)
        return self.noise.whiten(at.residual - self.jacobian @ change.astype(np.float32))

    def cost(self, at: Iterate) -> float:
        """Minus the logarithm of the evidence of all the terms, with p and θ integrated out.

        Unlike J, it compares fits that have learnt other errors and other priors.
        """
        posterior, whitened = self.posterior, self.noise.whiten(at.residual).ravel()
        in_rows = Evidence.of(posterior.evidence.logs, Observed(posterior.grams, self.target(at)))
        outside = whitened @ whitened - np.sum(posterior.likelihood.reduce(whitened) ** 2)
        absent = ~self.inversion.patches.exists[..., None] * np.eye(at.residual.shape[1])
        return (
            in_rows.cost + outside / 2 - np.linalg.slogdet(self.noise.whitening + absent)[1].sum()
        )

    def absorbed(self, patches: Array, whitened: Array) -> Array:
        """The part of the products of terms (m, D, N), each in one of the `patches`, that such a
        fit takes up, (m, D, D)."""
        directions = self.posterior.likelihood.directions.reshape(*self.jacobian.shape[:2], -1)
        rows = np.array([own @ directions[i] for i, own in zip(patches, whitened, strict=True)])
        kept = self.posterior.evidence.marginal.whiten(rows.reshape(-1, rows.shape[2]))
        kept = kept.reshape(rows.shape)
        return rows @ rows.mT - kept @ kept.mT

    def scores(self, at: Iterate, jacobian: Array) -> Scores:
        """The scores of more unknowns, by which the terms have this `jacobian` (P, N, Q)."""
        likelihood, evidence = self.posterior.likelihood, self.posterior.evidence
        columns = np.moveaxis(self.noise.whitening @ jacobian, 2, 0)
        terms = np.concatenate([columns, self.noise.whiten(at.residual)[None]])
        in_rows = likelihood.reduce(flat := terms.reshape(len(terms), -1))
        # Outside the rows there is only noise. Inside, there is also all that x may do.
        products = flat @ flat.T - in_rows @ in_rows.T
        in_rows[-1] = self.target(at)
        products += evidence.marginal.solve(in_rows) @ in_rows.T / evidence.inflation
        return Scores(products[-1, :-1], products[:-1, :-1])

    @classmethod
    def _of(
        cls,
        inversion: Inversion,
        at: Iterate,
        noise: Noise,
        of_timing: Array,
        before: Evidence | None = None,
        reuse: "Linearisation | None" = None,
    ) -> "Linearisation":
        """The search for the prior starts from `before`, and the Jacobian is that of `reuse`."""
        basis, callback = inversion.basis, inversion.callback
        patches, timing = inversion.patches.timed_like(at.model), inversion.unknowns.timing
        count, size = len(basis.squares), inversion.model.channels.size
        if not reuse:
            tangent = tangent_of(at.model, inversion.run_to_linearise(at), patches, callback)
            around = at
            jacobian = inversion.unknowns.jacobian(at, tangent, patches, basis)
        else:
            tangent, around, jacobian = reuse.tangent, reuse.around, reuse.jacobian
            if (known := reuse.posterior.count) != count:
                jacobian = np.concatenate([*tangent([OfState(basis)]), jacobian[..., known:]], 2)
            if len(timing):  # Even in a linear model, these columns follow the readings.
                columns = timing.jacobian(at.model, at.run, patches)
                jacobian = np.concatenate([jacobian[..., : -len(timing)], *columns], 2, dtype="f4")
        noise = noise.beyond(patches, count)
        others = inversion.unknowns.covariance(jacobian[..., count:], at.theta, of_timing)
        inflation = before.inflation if before else 1.0  # A stated spread is not inflated.
        others = replace(others, fixed=others.fixed / inflation)

        initial = inversion.model.problem.initial
        largest = max(10 * size, 3 * root_mean_square(basis, at.p))
        largest = (largest if initial.is_free else 3 * initial.spread) * np.sqrt(at.p.size)
        typical = largest * (1 + basis.squares / 4) ** -((basis.body.ndim + 1) / 4)
        likelihood = Likelihood.of(jacobian, noise.whitening, np.r_[typical, others.typical])
        likelihood = likelihood.beside(inversion.unknowns.elsewhere[0])
        callback()
        y = _target(likelihood, inversion, noise, at)
        if initial.is_free:
            shaping, level = basis.product(envelope(at.p, basis)), largest**2
        else:
            shaping, level = np.eye(count) * initial.spread / np.sqrt(inflation), 0.0
        parts = likelihood, basis, shaping, level, others
        grams = replace(FieldPosterior.grams_of(*parts), is_stated=not initial.is_free)
        grams = replace(grams, may_inflate=initial.is_free)
        posterior = FieldPosterior(*parts, grams, likeliest(grams, y, size, before))
        return cls(inversion, noise, jacobian, posterior, tangent, around, of_timing)

    def _learnt_timing(self, at: Iterate) -> Array:
        unknowns = self.inversion.unknowns
        if not len(unknowns.timing):
            return self.of_timing
        columns = unknowns.timing.jacobian(at.model, at.run, self.inversion.patches)
        scores = self.scores(at, np.concatenate(columns, 2))
        # The misfit that a late clock leaves may have raised the noise's floor far above itself.
        level = np.sum(self.left(at) ** 2) / self.inversion.patches.counts.sum()
        variances = unknowns.timing.variances(scores, self.of_timing, min(level, 1))
        # What has been found stays plausible, or the fit and its prior would chase each other.
        # Their sum tells, since a lag and an early clock all but cancel.
        found, part = at.theta[unknowns.of_timing], unknowns.of_timing
        late = found.sum() ** 2 - self.posterior.theta_covariance[part, part].sum()
        return np.maximum(variances, np.minimum(found**2, late))

    def _learnt_noise(self, at: Iterate) -> Noise:
        """From what the Gaussian fit leaves, so that no other prior's misfit passes as noise."""
        posterior, x = self.posterior, self.inversion.coefficients(at)
        coarse = x[: posterior.count] * (np.arange(posterior.count) < posterior.count // 3)
        fine = root_mean_square(posterior.basis, at.p - posterior.basis.field(coarse))
        # Close patches share this error, so it averages out less than `Noise` supposes. With too
        # little of it, dense data bend the spots to fit the ringing of their own series.
        detail = max(2 * fine, 0.01 * self.inversion.model.channels.size)
        return self.noise.learn(self.left(at), self.absorbed, detail)


def _target(likelihood: Likelihood, inversion: Inversion, noise: Noise, at: Iterate) -> Array:
    """y. Its last entries are the testimony of a study's other runs."""
    whitened, elsewhere = noise.whiten(at.residual).ravel(), inversion.unknowns.elsewhere[1]
    y = likelihood.seen(inversion.coefficients(at)) + likelihood.reduce(whitened)
    return np.r_[y[: len(y) - len(elsewhere)], elsewhere]
