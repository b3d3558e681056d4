"""Whether a free p is only standing in for the drive of a body that began at rest."""

from collections.abc import Iterator

import numpy as np

from solver.discrete.reaction import q_throughout
from solver.inverse.iteration import Iteration
from solver.method import Caveat, Reconstruction
from solver.sensors.channels import rms

SYMPTOMS = {"misfit", "inexact-p", "unknown-unseen", "unknowns-confounded", "wrong-c", "heat-loss"}
"""The warnings that a stated start may clear."""
WITHIN_NOISE = 4
COSTLY = 0.05
"""A constant that is less sure than this share of its guess's deviation is worth the advice."""


def even_start_caveats(found: Reconstruction, last: Iteration, codes: set[str]) -> Iterator[Caveat]:
    """Advice, where the first readings are all alike and the free p does the unknowns harm."""
    model = last.iterate.model
    problem, channels = model.problem, model.channels
    heating = q_throughout(model.dynamics.problem, 0.0, np.array([channels.baseline]))
    is_heated = any(vars(known).get("flux") for known in problem.boundary.values())
    is_heated |= not problem.q.uses_state and bool(heating.any())
    if not (problem.initial.is_free and problem.unknowns and (problem.is_driven or is_heated)):
        return
    firsts = channels.readings[0, ~channels.is_flux]
    allowed = WITHIN_NOISE * channels.scatter[~channels.is_flux] + 0.01 * channels.size
    if not (len(firsts) and (abs(firsts - channels.baseline) <= allowed).all()):
        return
    assert found.uncertainty is not None
    unknowns, posterior = last.linearisation.inversion.unknowns, last.linearisation.posterior
    is_even = np.std(found.p) < rms(found.uncertainty.ravel())
    is_costly = (posterior.theta_deviations[unknowns.constants] > COSTLY).any()
    if codes & SYMPTOMS or (is_even and is_costly):
        yield Caveat("free-start", {"level": float(np.mean(firsts))})
