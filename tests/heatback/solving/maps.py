"""What every test of a map asks of it."""

import numpy as np


def held_to(found, truth, limit, widest=8):
    """Its L² error is within the `limit`, and its error bars are of the error's size."""
    true = truth(*np.ix_(*found.knots.values())) + 0 * found.value
    errors, is_lively = found.value - true, abs(true) > 0.1 * abs(true).max()
    assert np.linalg.norm(errors) < limit * np.linalg.norm(true)
    errors, spread = errors[is_lively], found.uncertainty[is_lively]
    assert np.mean(abs(errors) > 2 * spread) < 0.2
    assert np.linalg.norm(spread) < widest * np.linalg.norm(errors)
