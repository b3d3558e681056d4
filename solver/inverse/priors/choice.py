"""The final prior of one solve, as the user's settings ask for it."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from solver.arrays import Array
from solver.features import peak_of
from solver.geometry.body import Body
from solver.inverse.priors.bounds import Bounds
from solver.inverse.priors.field import FieldPosterior
from solver.inverse.priors.gaussian import Gaussian
from solver.inverse.priors.mixture import FLAT, Mixture
from solver.inverse.priors.protocol import Prior
from solver.inverse.priors.total_variation import TotalVariation, natural_weight
from solver.method import Alternative

PriorName = Literal["auto", "sharp", "smooth"]


@dataclass(eq=False)
class Choice:
    """Each call updates the prior for a linearisation, starting from where the last one ended."""

    name: PriorName
    weight: float | None
    """None to take it from the data."""
    bounds: Bounds
    mixture: Mixture = field(init=False)
    """The default prior. It gives the error bars whichever prior gives p."""
    _updates: int = 0
    _shapes: Array | float = 0.0
    """The part of the last iterate that has edges."""
    _edges: TotalVariation | None = None

    def __call__(self, posterior: FieldPosterior, y: Array) -> Prior:
        # Under a wrong equation the spots would wander for ever, so a few updates must do.
        if self._updates < 5:
            update = self.mixture.renewed if self._updates else Mixture.found
            self.mixture = update(posterior, y - posterior.ringing(self._shapes))
        self._updates += 1
        if self.name == "auto" and self.weight:  # A weight belongs to one of the named priors.
            self.name = name_for(self.mixture.sharpness)
        if self.name == "sharp":
            self._edges = TotalVariation(posterior, y, self.bounds, self.weight, self._edges)
            self._shapes = self._edges.minimum(y)
            return self._edges
        if self.name == "smooth":
            return Gaussian(posterior.with_weight(self.weight or posterior.weight), self.bounds)
        averaged = self.mixture.posterior
        if averaged.rows is not posterior.rows:
            evidence, centre = averaged.evidence, averaged.centre
            averaged = replace(
                posterior.with_parameters(evidence.logs, evidence.inflation), centre=centre
            )
        self._shapes = averaged.centre
        if self.bounds:  # The field must be free enough to take a spot back within them.
            p = averaged.mean(y)[0]
            excess = abs(p - self.bounds.clip(p)).max() + 1e-300
            averaged = averaged.with_weight(min(averaged.weight, 1 / excess))
        return Gaussian(averaged, self.bounds)

    def start_again(self) -> None:
        """For another model: spots may have been fitted to the last one's error."""
        self._updates, self._shapes, self._edges = 0, 0.0, None

    def settings(self) -> dict[str, str | float]:
        """The named prior that was used, or the one nearest to the default, and its weight."""
        plain = self.mixture.candidates[0]
        if plain.posterior.grams.is_stated:
            return {"prior": "auto", "weight": "auto"}
        name = name_for(self.mixture.sharpness) if self.name == "auto" else self.name
        own = plain.posterior.weight
        if name == "sharp":
            own = self._edges.weight if self._edges else natural_weight(plain.posterior, plain.y)
        return {"prior": name, "weight": float(self.weight or own)}

    def alternative(self, body: Body, p: Array, sought: Array) -> Alternative | None:
        """The likeliest account that is far from the answer p, which is a level plus `sought`."""
        pairs = zip(self.mixture.weights, self.mixture.candidates, strict=True)
        far = [(w, each) for w, each in pairs if np.std(each.mean[0] - sought) > np.std(p) / 3]
        weight, other = max(far, key=lambda pair: pair[0], default=(0.0, None))
        if not other or weight < 0.2 or self.name != "auto":
            return None
        field = self.bounds.clip(other.mean[0]) + (p - sought)
        return Alternative(name_for(other.sharpness), field, weight, peak_of(body, field))


def name_for(sharpness: float) -> Literal["sharp", "smooth"]:
    return "sharp" if sharpness > FLAT else "smooth"
