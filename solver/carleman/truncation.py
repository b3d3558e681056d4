"""The paper's choice of N: the fewest terms that follow the data."""

import numpy as np

from solver.arrays import Array
from solver.projection import resolved_terms

FEWEST_TERMS, MOST_TERMS = 10, 50
SMALL_ENOUGH = 0.002


def automatic_terms(errors: Array, samples: int) -> int:
    """The first N at which e_N is small, once the noise, which no N removes, is taken out of it."""
    terms = np.arange(1, len(errors) + 1)
    # White noise puts an equal share of its energy into each term.
    noise = errors[-1] ** 2 * (1 + (terms[-1] - terms) / max(samples - terms[-1], terms[-1]))
    enough = terms[errors**2 - noise <= max(SMALL_ENOUGH, 0.1 * errors[-1]) ** 2][0]
    return int(max(min(enough, resolved_terms(samples), MOST_TERMS), FEWEST_TERMS))
