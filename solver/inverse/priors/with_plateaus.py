"""An account of p as plateaus of any outline, with an evidence to compare with the spots'."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.basis.protocol import median
from solver.geometry.body import connected_parts
from solver.inverse.evidence import Evidence
from solver.inverse.priors.field import FieldPosterior
from solver.inverse.priors.grams import Observed
from solver.inverse.priors.spectrum import Spectrum
from solver.inverse.priors.total_variation import TotalVariation
from solver.inverse.priors.with_spots import PER_SPOT

DISPLACEMENTS = 0.2, 0.3, 1.5
"""The `Spectrum` of an outline, in reference units: about as free as a spot's, with more detail."""


@dataclass(frozen=True, eq=False)
class WithPlateaus:
    """Plateaus of any outline, where total variation puts them.

    What is unknown about them is the place of their edges, as a random field of displacements,
    and their heights.
    """

    edges: TotalVariation
    posterior: FieldPosterior
    """With the plateaus as its centre, and next to no field."""
    of_edges: FieldPosterior
    """With the displacements in place of the field."""
    y: Array
    cost: float
    """Minus the logarithm of the evidence."""
    sharpness: ClassVar[float] = 30.0

    @classmethod
    def fitted(
        cls, posterior: FieldPosterior, y: Array, before: "WithPlateaus | None" = None
    ) -> "WithPlateaus":
        """Each fit starts from the one `before`, and sharpens the edges that it found."""
        own = y + posterior.ringing(before.mean[0] if before else 0.0)
        edges = TotalVariation(posterior, own, before=before.edges if before else None)
        p, was, basis = edges.minimum(own), posterior.evidence, posterior.basis
        width = max(0.03, 0.7 * basis.body.spacing.max())
        slope = np.sqrt(abs(basis.blurred(p**2, width) - basis.blurred(p, width) ** 2)) / width
        # The local deviation of a step is 1.6 times too wide. The heights are free by a tenth.
        shaping = basis.product(slope / 1.6 + abs(p - median(basis, p)) / 10)
        parts = posterior.likelihood, basis, shaping, posterior.level, posterior.others
        grams = FieldPosterior.grams_of(*parts, Spectrum(1, *DISPLACEMENTS[1:]))
        logs = np.r_[np.log(DISPLACEMENTS), was.logs[3:]]
        logs[0] -= np.log(was.inflation) / 2
        evidence = Evidence.of(logs, Observed(grams, own - posterior.seen(p)))
        of_edges = FieldPosterior(*parts, grams, evidence, p)
        # The centre was fitted too. Akaike's correction for that is 1 for each number it took.
        # An outline costs as much as a spot, and on a rod a spot has two.
        outlines = len(connected_parts(basis.body, slope > slope.max() / 6))
        cost = evidence.cost + of_edges.freedom + PER_SPOT * outlines * min(basis.body.ndim / 2, 1)
        faint = posterior.with_weight(100 * posterior.weight)
        return cls(edges, replace(faint, centre=p), of_edges, own, cost)

    def renewed(self, posterior: FieldPosterior, y: Array) -> "WithPlateaus":
        return self.fitted(posterior, y, self)

    @cached_property
    def mean(self) -> tuple[Array, Array]:
        return np.asarray(self.posterior.centre), self.of_edges.mean(self.y)[1]

    @cached_property
    def errors(self) -> list[tuple[Array, Array]]:
        """Draws from the posterior of the displacements, scaled so that their squares add up."""
        return self.of_edges.draws(40)
