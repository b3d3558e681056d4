"""The fields of a result, each with its colours."""

from dataclasses import dataclass

import numpy as np
from matplotlib.colors import Normalize

from heatback.result_fields import ResultFields
from solver.arrays import Array

RIPPLE = 0.25
"""The share of its height by which a field may cross zero and still count as one-signed."""


@dataclass(frozen=True, eq=False)
class Layer:
    title: str
    values: Array
    colours: str
    scale: Normalize


def layers_of(result: ResultFields) -> list[Layer]:
    states = {
        "True p": result.truth.p if result.truth else None,
        "First iterate p⁽⁰⁾": None if result.iterates is None else result.iterates[0],
        "Recovered p": result.p,
    }
    colours, scale = _shared_scale(result)
    layers = [Layer(title, p, colours, scale) for title, p in states.items() if p is not None]
    if (spread := result.uncertainty) is not None:
        layers.append(Layer("Uncertainty", spread, "viridis", Normalize(0, spread.max())))
    return layers


def _shared_scale(result: ResultFields) -> tuple[str, Normalize]:
    """One scale that spans p and the truth, diverging from zero if the field is signed."""
    reference = result.truth.p if result.truth else result.p
    low, high = min(reference.min(), result.p.min()), max(reference.max(), result.p.max())
    if min(-reference.min(), reference.max()) > RIPPLE * np.abs(reference).max():
        reach = max(-low, high)
        return "RdBu_r", Normalize(-reach, reach)
    return "inferno", Normalize(low, high)
