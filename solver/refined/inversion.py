"""One inverse problem, and its linearisation around an iterate.

Here p is measured from the channels' baseline.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.model import Model, Run
from solver.model.channels import rms
from solver.refined.cosines import Cosines
from solver.refined.likelihood import Likelihood
from solver.refined.noise import Noise
from solver.refined.patches import Patches
from solver.refined.posterior import Posterior
from solver.refined.sensitivity import sensitivity
from solver.refined.spectrum import LengthScales, Spectrum

PATCH = 2.6
"""The size of a patch times the largest seen wavenumber: under half its wavelength."""


@dataclass(frozen=True, eq=False)
class Iterate:
    p: Array
    run: Run
    residual: Array
    """The terms of measured less predicted, (P, N)."""
    misfit: float
    """Their RMS, relative to the size of the data."""


@dataclass(frozen=True, eq=False)
class Inversion:
    """What stays the same from one iteration to the next."""

    model: Model
    cosines: Cosines
    length_scales: LengthScales
    patches: Patches
    callback: Callable[[], None]

    @classmethod
    def of(cls, model: Model, terms: int, callback: Callable[[], None]) -> "Inversion":
        cosines = Cosines.of(model.channels.grid, len(model.modes.slow))
        patches = Patches.of(model, terms, PATCH / cosines.finest)
        return cls(model, cosines, LengthScales.of(cosines), patches, callback)

    def at(self, p: Array) -> Iterate:
        channels = self.model.channels
        run = self.model.run(channels.baseline + p, self.callback)
        residual = self.patches.residual(run)
        misfit = np.linalg.norm(residual) / np.sqrt(len(residual) * len(channels.times))
        return Iterate(p, run, residual, float(misfit) / channels.size)

    def distance(self, p: Array, other: Array) -> float:
        """‖p − other‖ relative to p's variation, or to the data's size if p is all but even."""
        return float(rms((p - other).ravel()) / (np.std(p) + 0.01 * self.model.channels.size))


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The noise, the likelihood and the Gaussian posterior, as they look from one iterate."""

    inversion: Inversion
    noise: Noise
    likelihood: Likelihood
    posterior: Posterior
    around: Array
    """The p at which the sensitivity was taken."""

    @classmethod
    def first(cls, inversion: Inversion, at: Iterate) -> "Linearisation":
        spectrum = Spectrum(3 * inversion.model.channels.size, largest=0.3, exponent=2.0)
        return cls._of(inversion, at, Noise.first(inversion.model, inversion.patches), spectrum)

    def renewed(self, at: Iterate) -> "Linearisation":
        """With the noise learnt anew, and the sensitivity too if p has moved and q cares."""
        spectrum, noise = self.posterior.evidence.spectrum, self._learnt_noise(at)
        # The evidence is flat near a deviation of 0, so a search must not start there.
        size = self.inversion.model.channels.size
        spectrum = replace(spectrum, deviation=max(spectrum.deviation, size))
        if self.is_stale(at.p):
            return self._of(self.inversion, at, noise, spectrum)
        return self._of(self.inversion, at, noise, spectrum, self)

    def is_stale(self, p: Array) -> bool:
        moved = self.inversion.distance(p, self.around) > 0.05
        return moved and self.inversion.model.reaction.q.uses_state

    def target(self, at: Iterate) -> Array:
        """y, corrected so that the linear model agrees with the full one at this iterate."""
        seen = self.inversion.cosines.of_field(at.p)
        return self.likelihood.target(seen, self.noise.whiten(at.residual))

    @classmethod
    def _of(
        cls,
        inversion: Inversion,
        at: Iterate,
        noise: Noise,
        spectrum: Spectrum,
        reuse: "Linearisation | None" = None,
    ) -> "Linearisation":
        model, cosines, patches = inversion.model, inversion.cosines, inversion.patches
        if reuse:
            answers, around = reuse.likelihood.answers, reuse.around
        else:
            answers = sensitivity(model, at.run, cosines, patches.pooling, inversion.callback)
            around = at.p
        size = max(10 * model.channels.size, 3 * float(rms(at.p.ravel()))) * np.sqrt(at.p.size)
        typical = size * (1 + cosines.squares[cosines.seen] / 4) ** -((at.p.ndim + 1) / 4)
        likelihood = Likelihood.of(answers, noise.whitening @ patches.from_clock, typical)
        inversion.callback()
        y = likelihood.target(cosines.of_field(at.p), noise.whiten(at.residual))
        posterior = Posterior.of(inversion.length_scales, likelihood.rows, y, at.p, spectrum)
        return cls(inversion, noise, likelihood, posterior, around)

    def _learnt_noise(self, at: Iterate) -> Noise:
        """From what the Gaussian fit leaves, so that neither prior can pass its misfit as noise."""
        likelihood, posterior, rng = self.likelihood, self.posterior, np.random.default_rng(0)
        seen, whitened = self.inversion.cosines.of_field(at.p), self.noise.whiten(at.residual)
        # The true case, and made-up ones in which the prior and the noise are just as assumed.
        draws = 2 + 256 // len(whitened)
        sources = np.vstack([seen, posterior.draw_prior(draws, rng)])
        errors = np.stack([whitened, *rng.standard_normal((draws, *whitened.shape))])
        fitted = posterior.mean(sources @ likelihood.rows.T + likelihood.reduce(errors))
        residuals = errors - likelihood.effects(fitted - sources)

        fine = np.sum(at.p**2) - np.sum(seen[: len(seen) // 3] ** 2)
        size = self.inversion.model.channels.size
        detail = np.clip(np.sqrt(max(fine, 0) / at.p.size), 0.01 * size, 0.3 * size)
        return self.noise.learn(residuals[0], residuals[1:], detail)
