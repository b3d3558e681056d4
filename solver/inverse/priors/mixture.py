"""The default prior: an average of accounts of p with different spots, weighted by their evidence.

A choice of one would jump when the data change a little. The weights change smoothly, and where
the accounts disagree, their spread is part of the error bars.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import softmax

from solver.arrays import Array
from solver.cache import cached_property
from solver.cores import cores
from solver.discrete.basis.protocol import median
from solver.features import regions
from solver.inverse.priors.field import FieldPosterior
from solver.inverse.priors.spots import Spots
from solver.inverse.priors.with_plateaus import WithPlateaus
from solver.inverse.priors.with_spots import WithSpots

MOST_SPOTS = 8
"""What has more is a texture, which the field describes at far less cost."""
TEMPERING = 3
"""The evidence is raised to one over this. No real p is exactly spots on a Gaussian field, and the
posterior of a wrong model is too sure (Grünwald and van Ommen, Bayesian Analysis 12, 2017)."""
FLAT = 4
"""From twice a Gaussian bump's sharpness, a spot has a flat top."""

Candidate = WithSpots | WithPlateaus
"""One account of p."""


@dataclass(frozen=True, eq=False)
class Mixture:
    candidates: tuple[Candidate, ...]
    """The first has no spots."""
    is_searched: bool = False
    """Whether other numbers and kinds of spots have been tried."""

    @classmethod
    def found(cls, posterior: FieldPosterior, y: Array) -> "Mixture":
        """The plain field, the plateaus, and spots where each of these two has its features."""
        smooth = posterior.mean(y)[0]
        height = float(abs(smooth - median(posterior.basis, smooth)).max())
        none = Spots.none(posterior.basis, height)
        plain = partial(WithSpots.fitted, none, posterior, y, rounds=1)
        if posterior.grams.is_stated or not height > 0 or posterior.freedom < 2:
            return cls((plain(),), is_searched=True)
        faint = posterior.with_weight(8 * posterior.weight)

        def with_spots_like(field: Array, *, are_free: bool) -> WithSpots:
            return WithSpots.fitted(_spots_like(field, none, are_free=are_free), faint, y, rounds=2)

        smooth_ones = cores.start(lambda: (plain(), with_spots_like(smooth, are_free=False)))
        plateaus = WithPlateaus.fitted(posterior, y)
        flats = with_spots_like(plateaus.mean[0], are_free=True)
        field, bumps = smooth_ones()
        return cls((field, plateaus, bumps, flats))

    def renewed(self, posterior: FieldPosterior, y: Array) -> "Mixture":
        """The same accounts for a later linearisation, but for those that have lost all weight.

        The search for other spots waits until now. Around the first, smooth iterate, they would
        be fitted to the error of the linear model.
        """
        plain, *others = self.candidates
        # Before the search, an account can still gain much, and the best spots are its start.
        least = 0.01 if self.is_searched else 1e-7
        start = None if self.is_searched else _best_spots(others)
        others = [
            c for c, w in zip(others, self.weights[1:], strict=True) if w > least or c is start
        ]
        found = cores.map(lambda each: each.renewed(posterior, y), [plain, *others])
        if self.is_searched:
            return Mixture(tuple(found), True)
        best = _best_spots(found[1:])
        if best.cost < min(map(_cost, found)) + 30 * TEMPERING:
            found += _neighbours(best)
        return Mixture((found[0], *(c for c in found[1:] if not _is_needless(c, found))), True)

    @cached_property
    def weights(self) -> Array:
        return np.asarray(softmax([-each.cost / TEMPERING for each in self.candidates]))

    @cached_property
    def posterior(self) -> FieldPosterior:
        """For the one Gaussian prior that has the accounts' mean centre and mean parameters.

        Each account shapes the spectrum as far as it adds to the field. The faint field beside some
        spots is very smooth, and would else leave too little detail for what the others put there.
        """
        each = [candidate.posterior for candidate in self.candidates]
        logs = np.array([one.evidence.logs for one in each])
        mean, parts = self.weights @ logs, self.weights * np.exp(logs[:, 0])
        mean[:3] = np.log(parts.sum()), *np.average(logs[:, 1:3], axis=0, weights=parts)
        inflation = self.weights @ [one.evidence.inflation for one in each]
        centre = sum(w * one.centre for w, one in zip(self.weights, each, strict=True))
        return replace(each[0].with_parameters(mean, float(inflation)), centre=centre)

    @property
    def sharpness(self) -> float:
        return float(np.exp(self.weights @ [np.log(c.sharpness) for c in self.candidates]))


def _spots_like(field: Array, none: Spots, *, are_free: bool) -> Spots:
    """One for each of the `field`'s features."""
    spots, rise = none, (field - median(none.basis, field)).ravel()
    for own in regions(none.basis.body, rise)[1][: MOST_SPOTS - 2]:
        if abs(rise[own]).max() > abs(rise).max() / 3:
            spots = spots.with_one_like(rise * own, is_free=are_free)
    return spots


def _neighbours(best: WithSpots) -> Iterator[WithSpots]:
    """Accounts with a spot added, dropped or of the other kind, while the evidence rises."""
    for changes in _with_one_more, _with_one_fewer, _with_one_flipped:
        untried = changes(best)
        while spots := next(untried, None):
            yield (other := WithSpots.fitted(spots, best.posterior, best.y, rounds=2))
            if other.cost < best.cost - 1:
                best, untried = other, changes(other)


def _with_one_fewer(best: WithSpots) -> Iterator[Spots]:
    """Without each of the two spots whose heights are least sure, unless the data pin them."""
    spots = best.spots
    doubts = np.linalg.norm(best.root, axis=0)[:: spots.numbers.shape[1]]
    return (spots.without(int(i)) for i in np.argsort(-doubts)[:2] if doubts[i] > 0.05)


def _with_one_more(best: WithSpots) -> Iterator[Spots]:
    """Where the Gaussian field has its strongest feature, unless that is next to nothing."""
    spots, field = best.spots, best.mean[0] - best.spots.field
    rise = field - median(spots.basis, field)
    if len(spots) < MOST_SPOTS and abs(rise).max() > spots.height / 200:
        yield spots.with_one_like(rise)


def _with_one_flipped(best: WithSpots) -> Iterator[Spots]:
    """Each in turn, but for plain plateaus."""
    return (best.spots.flipped(i) for i, s in enumerate(best.spots.sharpnesses) if s < 10)


def _is_needless(candidate: Candidate, others: list[Candidate]) -> bool:
    """Whether a simpler account does better: Occam's window (Madigan and Raftery, JASA 89, 1994).

    Fewer spots are simpler. So are plateaus, beside flat spots whose field takes more numbers to
    mend their outlines, and ripples their tops in doing so.
    """

    def is_beaten(own: WithSpots, other: Candidate) -> bool:
        if isinstance(other, WithSpots):
            return 0 < len(other.spots) < len(own.spots) and other.cost < own.cost
        more = own.posterior.freedom - other.of_edges.freedom
        return own.sharpness > FLAT and more > max(other.cost - own.cost, 0)

    return isinstance(candidate, WithSpots) and any(is_beaten(candidate, o) for o in others)


def _best_spots(candidates: list[Candidate]) -> WithSpots:
    return min((each for each in candidates if isinstance(each, WithSpots)), key=_cost)


def _cost(candidate: Candidate) -> float:
    return candidate.cost
