"""The posterior under the sensors' Gaussian prior. x = (a, θ), and a has p's coefficients.

    p = centre + a level + envelope × a random field

The envelope comes from the last iterate. Without it, a quiet rim and a lively centre would have to
share one variance, and the rim, which the sensors see best, would set it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from solver.arrays import Array, triangular_inverse
from solver.cache import cached_property
from solver.discrete.basis import Basis
from solver.inverse.evidence import Evidence
from solver.inverse.likelihood import Likelihood
from solver.inverse.posterior import Posterior
from solver.inverse.priors.grams import Grams
from solver.inverse.priors.spectrum import Spectrum
from solver.inverse.unknowns.parameters import Covariance


@dataclass(frozen=True, eq=False)
class FieldPosterior(Posterior):
    """All its variances are in units of the noise's: the true ones are τ times as large."""

    basis: Basis
    shaping: Array
    """Multiplication by the envelope, (M, M)."""
    level: float
    """The prior variance of the constant mode's coefficient, besides the random field's."""
    others: Covariance
    """The prior of θ."""
    grams: Grams
    evidence: Evidence
    centre: Array | float = 0.0
    """The prior mean of p, at the nodes."""

    @staticmethod
    def grams_of(
        likelihood: Likelihood,
        basis: Basis,
        shaping: Array,
        level: float,
        others: Covariance,
        spectrum: Spectrum | None = None,
    ) -> Grams:
        """V K Vᵀ for each part K of the prior's covariance.

        With a `spectrum` of deviation 1 the field is one part, of which only the size may change.
        """
        of_p, of_theta = np.hsplit(likelihood.rows, [len(shaping)])
        learnt = [of_theta[:, part] @ block @ of_theta[:, part].T for part, block in others.learnt]
        scales, shaped = basis.scales, of_p @ shaping
        if spectrum:
            field = basis.covariance(spectrum.variances(scales))
            scales, varying = scales[:1], (shaped @ field @ shaped.T)[None]
        else:
            varying = basis.grams(shaped)
        fixed = of_theta @ others.fixed @ of_theta.T + level * np.outer(of_p[:, 0], of_p[:, 0])
        return Grams(scales, np.concatenate([varying, learnt]) if learnt else varying, fixed)

    @property
    def rows(self) -> Array:
        """V, (R, M + Q)."""
        return self.likelihood.rows

    @property
    def count(self) -> int:
        """M."""
        return len(self.shaping)

    @property
    def spectrum(self) -> Spectrum:
        return Spectrum(*np.exp(self.evidence.logs[:3]).tolist())

    @property
    def weight(self) -> float:
        """One over the random field's standard deviation at the envelope's peak."""
        return 1 / (self.spectrum.deviation * self.evidence.inflation**0.5)

    def with_weight(self, weight: float) -> "FieldPosterior":
        logs = self.evidence.logs.copy()
        logs[0] += np.log(self.weight / weight)
        return self.with_parameters(logs, self.evidence.inflation)

    def with_parameters(self, logs: Array, inflation: float) -> "FieldPosterior":
        """The posterior with other parameters of the prior, as `Evidence` has them."""
        return replace(self, evidence=Evidence(logs, self.grams.marginal(logs), inflation))

    @property
    def freedom(self) -> float:
        """How many numbers about p the data determine."""
        return 1 + float(np.vdot(self._seen_of_field, self.evidence.marginal.precision))

    def seen(self, p: Array | float, theta: Array | None = None) -> Array:
        """V x, for fields (..., *shape)."""
        if not np.ndim(p):
            return np.zeros(len(self.rows))
        seen = self.basis.of_field(np.asarray(p)) @ self.rows[:, : self.count].T
        return seen if theta is None else seen + self.rows[:, self.count :] @ theta

    def seen_of_shapes(self, fields: Array | float) -> Array:
        """V x for fields with edges. The finest modes fade out, unless there are no finer.

        Cut off sharply, the series of an edge would ring at the sensors in the first instants,
        and the linear model would hold that against every edge.
        """
        if not np.ndim(fields):
            return np.zeros(len(self.rows))
        return self.basis.of_field(np.asarray(fields)) @ self._faded_rows.T

    def ringing(self, field: Array | float) -> Array:
        """What `seen` has of such a field, and the sensors have not."""
        return self.seen(field) - self.seen_of_shapes(field)

    @cached_property
    def _faded_rows(self) -> Array:
        squares, is_whole = self.basis.squares, self.count == self.basis.weights.size
        fading = np.exp(-8 * (squares / max(squares[-1], 1)) ** 4 * (not is_whole))
        return self.rows[:, : self.count] * fading

    def spread(self, gradient: Array) -> Array:
        a, theta = np.split(gradient, [self.count], -1)
        x = np.concatenate(
            [a @ self.shaping @ self._field @ self.shaping, theta @ self.theta_prior], -1
        )
        x[..., 0] += self.level * a[..., 0]
        return x

    def surprise(self, y: Array) -> Array:
        return self.evidence.marginal.solve(y)

    def parts(self, x: Array) -> tuple[Array, Array]:
        """The field and θ of one x."""
        return self.basis.field(x[: self.count]), x[self.count :]

    def mean(self, y: Array) -> tuple[Array, Array]:
        """The most probable p and θ."""
        field, theta = self.parts(self.response(y - self.seen(self.centre)))
        return self.centre + field, theta

    def of_p_alone(self, y: Array) -> tuple[Array, Array]:
        """V and y of the likelihood of a, with θ integrated out. Any prior on p can use them."""
        return self._marginal[1], self._marginal[0] @ y

    def theta_given(self, p: Array, y: Array) -> Array:
        """The most probable θ for this p."""
        whitening = self._marginal[0]
        return (
            whitening
            @ (y - self.seen(p))
            @ whitening
            @ self.rows[:, self.count :]
            @ self.theta_prior
        )

    def theta_penalty(self, theta: Array) -> float:
        """θᵀ C⁻¹ θ, where C is the prior covariance of θ."""
        return float(np.sum(np.linalg.solve(_root(self.theta_prior, 1e-300), theta) ** 2))

    def draws(self, count: int) -> list[tuple[Array, Array]]:
        """Random errors of p and θ, scaled so that their squares add up to the variance."""
        rng = np.random.default_rng(0)
        roots = _root(self._field, 1e-13 * np.trace(self._field)), _root(self.theta_prior, 1e-300)
        a, theta = (rng.standard_normal((count, len(root))) @ root.T for root in roots)
        x = np.c_[a @ self.shaping, theta]
        x[:, 0] += np.sqrt(self.level) * rng.standard_normal(count)
        x = self.missed(x, rng.standard_normal((count, len(self.rows))))
        return [*map(self.parts, x * np.sqrt(self.evidence.inflation / count))]

    def scatter_given(self, known: Array) -> Array:
        """The true covariance of y, (R, R), were these entries of θ `known`."""
        others = np.setdiff1d(np.arange(len(self.theta_prior)), known)
        of_theta, of_level = self.rows[:, self.count + others], self.rows[:, :1]
        of_others = of_theta @ self.theta_prior[np.ix_(others, others)] @ of_theta.T
        whole = np.eye(len(self.rows)) + self._seen_of_field + self.level * of_level @ of_level.T
        return self.evidence.inflation * (whole + of_others)

    @cached_property
    def covariance(self) -> Array:
        """The covariance of a, (M, M), as a sum of squares: the prior less what is seen would
        cancel."""
        field = self.shaping @ _root(self._field, 1e-13 * np.trace(self._field))
        level = np.sqrt(self.level) * np.eye(self.count, 1)
        prior = block_diag(np.c_[field, level], _root(self.theta_prior, 1e-300))
        seen = self.rows @ prior
        gain = self.surprise(prior[: self.count] @ seen.T)
        unseen = prior[: self.count] - gain @ seen
        return self.evidence.inflation * (unseen @ unseen.T + gain @ gain.T)

    @property
    def variance(self) -> Array:
        """The variance of p at each node."""
        return np.maximum(self.basis.variance(self.covariance), 0)

    def variance_of_sum(self, weights: Array) -> float:
        """The variance of Σ `weights` (n,) × p over the nodes."""
        sums = self.basis.sums(weights.reshape(self.basis.body.shape))
        return float(abs(sums @ self.covariance @ sums))

    @cached_property
    def theta_covariance(self) -> Array:
        """(Q, Q), likewise as a sum of squares."""
        if not (of_theta := self.rows[:, self.count :]).size:
            return np.zeros((0, 0))
        gain = self.surprise(self.theta_prior @ of_theta.T)
        unseen, by_level = np.eye(len(gain)) - gain @ of_theta, gain @ self.rows[:, 0]
        left = (
            unseen @ self.theta_prior @ unseen.T
            + gain @ self._seen_of_field @ gain.T
            + gain @ gain.T
        )
        return self.evidence.inflation * (left + self.level * np.outer(by_level, by_level))

    @property
    def theta_deviations(self) -> Array:
        """The standard deviation of each entry of θ, (Q,)."""
        return np.sqrt(np.maximum(np.diag(self.theta_covariance), 0))

    @cached_property
    def _marginal(self) -> tuple[Array, Array]:
        """The whitening of y's errors together with θ's effect, and the whitened rows of a."""
        of_p, of_theta = np.hsplit(self.rows, [self.count])
        identity = np.eye(len(of_p))
        if not of_theta.size:
            return identity, of_p
        whitening = triangular_inverse(_root(identity + of_theta @ self.theta_prior @ of_theta.T))
        return whitening, whitening @ of_p

    @cached_property
    def _field(self) -> Array:
        """The covariance of the random field's coefficients, before the envelope."""
        return self.basis.covariance(self.spectrum.variances(self.basis.scales))

    @property
    def _seen_of_field(self) -> Array:
        """The covariance that the random field gives y."""
        variances = self.spectrum.variances(self.grams.scales)
        return np.tensordot(variances, self.grams.varying[: len(variances)], 1)

    @cached_property
    def theta_prior(self) -> Array:
        """The prior covariance of θ, with the sizes that the data chose."""
        return self.others.whole(np.exp(self.evidence.logs[3:]))


def _root(covariance: Array, floor: float = 0.0) -> Array:
    """The Cholesky factor, with enough added to the diagonal to outweigh rounding."""
    return np.linalg.cholesky(covariance + np.diag(1e-12 * np.diag(covariance) + floor))
