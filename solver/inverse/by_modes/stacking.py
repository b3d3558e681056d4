"""The answer: the mix of a field, spots and inclusions that would best predict another such film.

The error of that prediction is estimated as Stein's is, from the misfit and the degrees of freedom.
These are measured by adding a little noise to the film (Ramani, Blu and Unser, 2008). Each
direction of the film counts by the share of it that is signal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import minimize

from solver.arrays import Array
from solver.cache import cached_property
from solver.cores import cores
from solver.film.remainder import remainder
from solver.inverse.by_modes.filling import Filling
from solver.inverse.by_modes.smooth import Smooth
from solver.inverse.by_modes.sparse import Kind, Splitting
from solver.inverse.priors.bounds import Bounds
from solver.inverse.settings import Settings

CORRECTIONS = 2
"""So often is the remainder updated for each kind of p."""
PROBE = 0.3
"""The noise that is added, over the film's own."""
FREEDOM = 0.5
"""What a degree of freedom costs, over Stein's 2. His predicts the film best, but blurs p. This
was set on random films like those of `benchmarks.films`."""


@dataclass(frozen=True, eq=False)
class Stack:
    answers: list[Array]
    """p as a field, as spots and as inclusions."""
    shares: Array

    @classmethod
    def of(cls, smooth: Smooth, method: Settings, callback: Callable[[], None]) -> "Stack":
        """A named prior has the whole share."""
        weight = 1.0 if method.weight == "auto" else method.weight / smooth.weight
        smooth = smooth if weight == 1 else smooth.weighted(weight, callback)
        fits = partial(_fits, smooth, method.bounds, weight, callback)
        if method.prior == "sharp":
            return cls([fits("inclusions")[0][0]] * 3, np.eye(3)[2])
        field = fits("field")[0][0] if method.bounds else smooth.p
        if method.prior == "smooth" or not smooth.model.problem.initial.is_free:
            return cls([field] * 3, np.eye(3)[0])

        posterior = smooth.filling.posterior
        white = np.random.default_rng(0).standard_normal(smooth.filling.fitted.shape, np.float32)
        weights, probe = posterior.leverages.astype(float), posterior.likelihood.reduce(white)
        added = smooth.model.pixels(PROBE * white * np.sqrt(1 + smooth.noise.slow))
        answers, misfits = [field], [posterior.likelihood.reduce(smooth.filling.misfits(field))]
        responses = [probe * weights * smooth.model.seen]
        for kind in "spots", "inclusions":
            (p, own), (_, probed) = fits(kind, (None, added))
            answers.append(p)
            misfits.append(own)
            responses.append((own - probed) / PROBE)
        freedoms = FREEDOM * np.array([np.vdot(weights * probe, each) for each in responses])
        return cls(answers, _shares(np.reshape(misfits * np.sqrt(weights), (3, -1)), freedoms))

    @cached_property
    def p(self) -> Array:
        first = self.answers[0]
        return first + sum(
            np.float32(s) * (p - first) for s, p in zip(self.shares, self.answers, strict=True)
        )


def _fits(
    smooth: Smooth,
    bounds: Bounds,
    weight: float,
    callback: Callable[[], None],
    kind: Kind,
    probes: Sequence[Array | None] = (None,),
) -> list[tuple[Array, Array]]:
    """p of this `kind` and its misfits (R, K), as fitted to the film plus each of the `probes`."""
    model, posterior = smooth.model, smooth.filling.posterior
    splitting = Splitting.of(kind, smooth, bounds, weight, callback)
    fitted, p = smooth.filling.fitted, smooth.p
    filling = Filling.of(model, splitting.posterior, smooth.remainder, fitted)
    for _ in range(0 if model.layers.are_exact else CORRECTIONS):
        p = splitting.minimum(filling, p, callback)
        filling = Filling.of(model, splitting.posterior, remainder(model, p, callback), fitted)

    def minimum(probe: Array | None) -> Array:
        if probe is None:
            return splitting.minimum(filling, smooth.p, callback)
        probed = Filling(model, splitting.posterior, filling.measured + probe, fitted)
        return splitting.minimum(probed, smooth.p + smooth.response(probe), callback)

    found = cores.map(minimum, probes)
    judge = Filling.of(model, posterior, remainder(model, found[0], callback), fitted)
    return [(p, posterior.likelihood.reduce(judge.misfits(p))) for p in found]


def _shares(misfits: Array, freedoms: Array) -> Array:
    """The shares that add up to 1 and minimise ‖Σ share × misfit‖² + 2 Σ share × freedom."""
    apart = misfits - misfits[0]
    gram, slopes = apart @ apart.T, apart @ misfits[0] + freedoms - freedoms[0]
    scale = gram.trace() or 1.0
    best = minimize(
        lambda shares: (shares @ gram @ shares + 2 * slopes @ shares) / scale,
        np.eye(3)[0],
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
    )
    return best.x.clip(min=0)
