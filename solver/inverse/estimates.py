"""The unknowns in the user's terms, and what the data leave undecided about them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from solver.arrays import Array
from solver.inverse.iteration import Iteration
from solver.inverse.linearisation import Linearisation
from solver.inverse.slow_errors import offsets
from solver.inverse.verification import Verification
from solver.method import Caveat
from solver.problem.units import Units
from solver.problem.unknowns import Estimate

CAUSES = "noise", "slow_errors", "other_unknowns", "numerics"
UNDECIDED = 0.5
"""A constant that keeps this share of its guess's deviation has not been found."""


def with_budgets(
    found: dict[str, Estimate], alone: Array, whole: Array, numerical: Array
) -> dict[str, Estimate]:
    """The estimates, with the uncertainty of each constant by its causes.

    Each cause adds to those before it. θ has the variances `alone` (2, ·) if all else is known:
    from noise, and with slow errors too. The other unknowns bring it up to the `whole` deviation,
    but for the `numerical` shift that the model's own error causes.
    """
    budgets = {}
    for i, (name, estimate) in enumerate(found.items()):
        if estimate.at is None:
            exact = whole[i] ** 2 - numerical[i] ** 2
            totals = np.r_[np.r_[alone[:, i], exact].clip(0, exact), whole[i] ** 2]
            shares = np.sqrt(np.diff(totals, prepend=0).clip(min=0)) / whole[i]
            budget = dict(zip(CAUSES, (shares * estimate.uncertainty).tolist(), strict=True))
            budgets[name] = replace(estimate, budget=budget)
    return found | budgets


def variances_alone(linear: Linearisation, of_drift: Array) -> Array:
    """The variances (2, ·) that `with_budgets` needs, from sensors."""
    constants = linear.inversion.unknowns.constants
    columns = linear.jacobian[..., linear.posterior.count :][..., constants]
    slow = 1 / (1 + np.sum((linear.noise.whitening @ columns) ** 2, axis=(0, 1)))
    quick = 1 / (1 + np.sum(columns**2 / linear.noise.quick[:, None, None], axis=(0, 1)))
    return np.array([np.minimum(quick, slow), slow + of_drift[constants]])


def sensor_estimates(answer: Verification, units: Units, sensors: int) -> dict[str, Estimate]:
    """By kind, for all the user's `sensors`. One that has no such error has 0."""
    last, linear = answer.step, answer.step.linearisation
    unknowns, deviations = linear.inversion.unknowns, answer.whole_uncertainty.of_theta
    channels = unknowns.model.channels
    tables: dict[str, Array] = {}
    firsts = np.unique(channels.sensors, return_index=True)[1]  # A value comes before a flux.
    for error, part in unknowns.error_parts:
        axes = (channels.body.ndim,) * (error.kind == "position")
        table = tables.setdefault(error.kind, np.zeros((2, sensors, *axes)))
        unit = units.length if error.kind == "position" else 1
        pair = np.array([last.iterate.theta[part], deviations[part]]) @ error.sizes
        place: tuple[Any, ...] = (slice(None), channels.sensors[firsts], *[error.axis] * len(axes))
        table[place] = pair[:, firsts] * unit
    found = offsets(linear, last.iterate) / np.where(channels.is_flux, units.length, 1)
    for kind, which in ("offset", ~channels.is_flux), ("flux_offset", channels.is_flux):
        if found[:, which].any():
            tables.setdefault(kind, np.zeros((2, sensors)))[:, channels.sensors[which]] = found[
                :, which
            ]
    timing, part = unknowns.timing, unknowns.of_timing
    for kind, time in timing.times(last.iterate.theta[part]).items():
        deviation = timing.unit * deviations[part][timing.kinds.index(kind)]
        if (time if kind == "lag" else abs(time)) > 2 * deviation:
            tables[kind] = np.outer([time, deviation], np.full(sensors, units.time))
    return {kind: Estimate(*table) for kind, table in tables.items()}


def undecided(last: Iteration, hidden: frozenset[str]) -> Iterator[Caveat]:
    """A warning for each unknown that the data do not see, or cannot tell from another."""
    linear = last.linearisation
    unknowns, posterior = linear.inversion.unknowns, linear.posterior
    covariance, problem = posterior.theta_covariance, unknowns.model.problem
    prior = posterior.evidence.inflation * np.diag(posterior.theta_prior)
    names = [*problem.constants, *problem.curves]
    # A curve is judged by its level: the mean of its knots.
    means = np.zeros((len(names), len(covariance)))
    means[unknowns.constants, unknowns.constants] = np.eye(len(problem.constants))
    for row, part in zip(means[len(problem.constants) :], unknowns.curves.values(), strict=True):
        row[part] = 1 / (part.stop - part.start)
    scale = 1 / np.sqrt(means @ prior)
    return undecided_among(names, scale[:, None] * (means @ covariance @ means.T) * scale, hidden)


def undecided_among(
    names: list[str], covariance: Array, hidden: frozenset[str] = frozenset()
) -> Iterator[Caveat]:
    """The same, from the unknowns' `covariance` in deviations of their guesses."""
    shares = covariance + 1e-12 * np.eye(len(names))
    alone = abs(np.diag(np.linalg.inv(shares))) ** -0.5
    deviations, told = np.sqrt(abs(np.diag(shares))), set(hidden)
    for i in np.argsort(-deviations):
        if deviations[i] < UNDECIDED or names[i] in told:
            continue
        partner = int(np.argmax(abs(shares[i]) / deviations * (np.arange(len(names)) != i)))
        if alone[i] < deviations[i] / 2 and names[partner] not in hidden:
            told.add(names[partner])
            yield Caveat("unknowns-confounded", unknowns=(names[i], names[partner]))
        else:
            yield Caveat("unknown-unseen", unknowns=(names[i],))
