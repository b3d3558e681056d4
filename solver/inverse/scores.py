"""Score tests: how much more probable a few more unknowns would make the data, and their values.

They need only the linearisation that is there. p and every other unknown are fitted anew in each,
so a suspect gets no credit for what these could explain as well.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array


@dataclass(frozen=True, eq=False)
class Score:
    gain: float
    """The logarithm of the Bayes factor."""
    estimate: Array
    """The estimate of the tested θ."""
    deviation: Array


@dataclass(frozen=True, eq=False)
class Scores:
    """Up to a constant, the logarithm of the evidence for θ is `slope`·θ − θ·`information` θ/2."""

    slope: Array
    information: Array

    def test(
        self, which: Array | slice | list[int], size: float = 1.0, given: Array | None = None
    ) -> Score:
        """For these entries of θ, normal with deviation `size`, with those `given` free too."""
        tested = np.arange(len(self.slope))[which]
        free = np.zeros(0, int) if given is None else np.setdiff1d(given, tested)
        sizes = np.r_[np.full(len(tested), size), np.ones(len(free))]
        gain, estimate, covariance = self._fit(np.r_[tested, free], sizes)
        gain -= self._fit(free, sizes[len(tested) :])[0]
        return Score(gain, estimate[: len(tested)], np.sqrt(np.diag(covariance))[: len(tested)])

    def _fit(self, which: Array, sizes: Array) -> tuple[float, Array, Array]:
        powers, vectors = np.linalg.eigh(
            sizes[:, None] * self.information[np.ix_(which, which)] * sizes
        )
        powers, vectors = np.maximum(powers, 0), sizes[:, None] * vectors
        covariance = vectors / (1 + powers) @ vectors.T
        estimate = covariance @ self.slope[which]
        return (
            float(estimate @ self.slope[which] - np.log1p(powers).sum()) / 2,
            estimate,
            covariance,
        )
