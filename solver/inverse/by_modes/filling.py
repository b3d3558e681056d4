"""Each step's fit to a film, whose gaps are filled on the way.

A complete film is a whitened coefficient for each term and mode, and one step fits it. Dead pixels
and a partial view tie the modes together. The film is then split off as a variable of its own, as
in ADMM (Boyd and others, Found. Trends Mach. Learn. 3, 2011): the modes fit a complete stand-in,
which the pixels that have readings correct. The stand-in's noise falls from step to step, since
broad gaps fill only while it is large, and detail fits only once it is small.
"""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.film.model import Model
from solver.inverse.by_modes.field import ModePosterior


@dataclass(eq=False)
class Filling:
    model: Model
    posterior: ModePosterior
    measured: Array
    """The whitened terms that p has to explain, (N, *pixels)."""
    fitted: Array
    """The whitened film of the last step, with its slow errors, (N, K)."""
    pull: Array | float = 0.0
    """ADMM's dual variable, which comes to be the weighted residual, (N, *pixels)."""

    @classmethod
    def of(
        cls, model: Model, posterior: ModePosterior, remainder: Array | float, fitted: Array
    ) -> "Filling":
        measured = posterior.noise.whiten(model.residual(model.start, remainder))
        return cls(model, posterior, measured, fitted)

    def step(self, mean: Array, white: float) -> Array:
        """p's coefficients, for a prior about `mean` and a stand-in whose variance is `white`."""
        posterior, model = replace(self.posterior, white=white), self.model
        likelihood = posterior.likelihood
        if model.is_complete:
            return mean + posterior.response(self._reduced - likelihood.seen(mean))
        weights = model.terms.weights
        before = white * self.pull
        self.pull = weights / (1 + white * weights) * (self.residual(self.fitted) + before)
        stand_in = self.fitted + model.modal(2 * white * self.pull - before)
        reduced = likelihood.reduce(stand_in)
        surprise = posterior.surprise(reduced - likelihood.seen(mean))
        kept = posterior.noise.slow / (posterior.noise.slow + white)
        self.fitted = kept * stand_in + likelihood.expand((1 - kept) * reduced - white * surprise)
        return mean + posterior.from_surprise(surprise)

    def schedule(self, steps: int, largest: float | None = None) -> list[float]:
        """The stand-in's variance in each step, from the `largest` or the signal's size to 1."""
        if self.model.is_complete:
            return [1.0] * steps
        return np.geomspace(
            max(largest or self.posterior.signal.max() ** 0.5, 2), 1, steps
        ).tolist()

    def residual(self, film: Array) -> Array:
        """Measured less a whitened `film` (N, K), at the pixels."""
        return self.measured - self.model.pixels(film)

    def filled(self) -> Array:
        """The measured film's whitened coefficients, with the fitted film in its gaps."""
        return self.fitted + self.model.modal(self.model.terms.weights * self.residual(self.fitted))

    def misfits(self, p: Array) -> Array:
        """The residual of p in each term and mode, over its standard deviation, (N, K)."""
        reduced = self.posterior.likelihood.seen(self.model.coefficients(p - self.model.start))
        weighted = self.model.terms.weights * self.residual(
            self.posterior.likelihood.expand(reduced)
        )
        film = self.model.modal(weighted)
        film[0] -= self.posterior.noise.of_camera(film)
        return film / np.sqrt(1 + self.posterior.noise.slow)

    @cached_property
    def _reduced(self) -> Array:
        return self.posterior.likelihood.reduce(self.model.modal(self.measured))
