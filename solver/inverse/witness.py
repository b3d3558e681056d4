"""What a solved run brings to a study: its own data's word on the shared unknowns."""

from dataclasses import dataclass

import numpy as np

from solver.inverse.evidence import Marginal
from solver.inverse.slow_errors import unseen_rows
from solver.inverse.unknowns.belief import Belief
from solver.inverse.verification import Verification
from solver.problem.testimony import Testimony
from solver.problem.units import Units


@dataclass(frozen=True, eq=False)
class Witness:
    """What one run says of the shared unknowns. Its knots are in the user's units."""

    testimony: Testimony
    prior: Belief
    """The prior of the shared unknowns, with a curve as smooth as the run found it."""

    @classmethod
    def of(cls, answer: Verification, units: Units) -> "Witness":
        """p, the run's own unknowns, its sensors' drift and its model's error are all noise."""
        linear, at = answer.step.linearisation, answer.step.iterate
        posterior, known = linear.posterior, at.model.problem.elsewhere
        assert known
        covariance = posterior.evidence.inflation * posterior.theta_prior
        whole = linear.inversion.unknowns.belief(0 * at.theta, covariance)
        prior, shared = (
            whole.only(known.knots).with_knots(units.original),
            whole.entries(known.knots),
        )

        own = slice(len(posterior.rows) - len(linear.inversion.unknowns.elsewhere[1]))
        errors = np.r_[unseen_rows(linear, at), answer.in_rows[None]]
        noise = Marginal(lambda: (posterior.scatter_given(shared) + errors.T @ errors)[own, own])
        rows = posterior.rows[own, posterior.count + shared]
        whitened = noise.whiten(np.c_[rows, linear.target(at)[own] + rows @ prior.shifts].T).T
        return cls(Testimony.condensed(prior.knots, whitened[:, :-1], whitened[:, -1]), prior)
