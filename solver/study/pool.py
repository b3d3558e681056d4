"""The shared unknowns, from what each run says of them.

    a run's own θ = the shared θ + a departure, whose deviation is the scatter

This is the random-effects model of a meta-analysis. Each unknown has one scatter, which is of
restricted maximum likelihood, and so is 0 unless the runs disagree by more than their error bars.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.optimize import minimize

from solver.arrays import Array
from solver.cache import cached_property
from solver.inverse.unknowns.belief import Belief
from solver.inverse.witness import Witness
from solver.problem.testimony import Testimony

FLAT = 100
"""The prior is widened so much while the scatter is sought, lest a poor guess pass for scatter."""
RELUCTANCE = 0.05
"""In degrees of freedom: the pull to 0, which decides where no two runs say the same thing."""

Rows = Array
"""W and w side by side, (R, Q + 1), where W θ is w up to independent errors of size 1."""


@dataclass(frozen=True, eq=False)
class Pool:
    prior: Belief
    testimonies: Sequence[Testimony]

    @classmethod
    def of(cls, witnesses: Sequence[Witness], latest_last: Sequence[Witness]) -> "Pool":
        """Each unknown has its knots and its prior from the last run that was solved with it."""
        priors = {
            name: each.prior.only([name]) for each in latest_last for name in each.prior.unknowns
        }
        covariance = block_diag(np.zeros((0, 0)), *(each.covariance for each in priors.values()))
        unknowns = {name: each.unknowns[name] for name, each in priors.items()}
        return cls(
            Belief(unknowns, np.zeros(len(covariance)), covariance),
            [each.testimony for each in witnesses],
        )

    @cached_property
    def belief(self) -> Belief:
        """About the shared θ."""
        return self._given(self._whitened)[0]

    @cached_property
    def without_scatter(self) -> Belief:
        """The same, were the runs sure to agree."""
        return self._given(self._rows)[0]

    @property
    def of_another_run(self) -> Belief:
        """About the θ of a run that is yet to be made."""
        departures = self._levels * self.scatter
        return replace(self.belief, covariance=self.belief.covariance + departures @ departures.T)

    @cached_property
    def scatter(self) -> Array:
        """The scatter from run to run of each unknown's θ, (J,). A curve departs as a whole."""
        means = self._levels / self._levels.sum(axis=0)
        least, most = (
            np.sqrt(np.diag(means.T @ b.covariance @ means))
            for b in (self.without_scatter, self.prior)
        )
        if len(self.testimonies) < 2 or not len(least):
            return 0 * least

        def cost(logs: Array) -> float:
            departures = (self._levels * least * np.exp(logs) for _ in self._rows)
            rows, volumes = zip(*map(_blurred, self._rows, departures), strict=True)
            return (
                self._given(rows, FLAT)[1]
                + sum(volumes)
                + RELUCTANCE * np.logaddexp(0, 2 * logs).sum() / 2
            )

        top = np.log(most / least)
        bounds = np.c_[np.full(len(top), -5), top + 1]
        logs = minimize(
            cost, top - 1, bounds=bounds, options={"eps": 1e-4, "ftol": 1e-7, "gtol": 1e-3}
        ).x
        return least * np.exp(logs) * (logs > -2)

    def for_run(self, run: int, names: Collection[str]) -> Testimony:
        """What all the other runs say of that one's own θ, which has these unknowns."""
        prior, others = self.prior, [*self._whitened[:run], *self._whitened[run + 1 :]]
        rows = _triangle(np.concatenate([self._rows[run][:0], *others]))
        unused = prior.only([name for name in prior.unknowns if name not in names])
        open_to = np.zeros((len(prior.theta), len(unused.theta)))
        open_to[prior.entries(unused.unknowns)] = unused.errors.T
        departures = self._levels * self.scatter * np.isin([*prior.unknowns], [*names])
        rows, own = _blurred(rows, np.c_[open_to, departures])[0], prior.only(names)
        columns = rows[:, prior.entries(names)]
        return Testimony.condensed(own.knots, columns, rows[:, -1] + columns @ own.shifts)

    def of_run(self, run: int, elsewhere: Testimony) -> Belief:
        """About that run's own θ, if it were told this."""
        return self._given([self._rows[run], self._as_rows(elsewhere)])[0].only(elsewhere.knots)

    @cached_property
    def _rows(self) -> list[Rows]:
        return [*map(self._as_rows, self.testimonies)]

    @cached_property
    def _whitened(self) -> list[Rows]:
        """The same, as they bear on the shared θ."""
        return [_blurred(rows, self._levels * self.scatter)[0] for rows in self._rows]

    @cached_property
    def _levels(self) -> Array:
        """Which unknown each entry of θ belongs to, (Q, J)."""
        counts = [len(part) for part in self.prior.parts.values()]
        return np.repeat(np.eye(len(counts)), np.array(counts, int), axis=0)

    def _as_rows(self, testimony: Testimony) -> Rows:
        rows = testimony.rows_for(self.prior.knots)
        return np.c_[rows, testimony.target - rows @ self.prior.shifts]

    def _given(self, rows: Sequence[Rows], widening: float = 1.0) -> tuple[Belief, float]:
        """The posterior, and minus the logarithm of the evidence."""
        root, whole, count = (
            widening * self.prior.errors.T,
            np.concatenate(rows),
            len(self.prior.theta),
        )
        system = np.r_[
            np.c_[whole[:, :-1] @ root, whole[:, -1]],
            np.eye(count + 1) * (np.arange(count + 1) < count),
        ]
        triangle = _triangle(system)
        spread = solve_triangular(triangle[:-1, :-1], root.T, "T").T
        cost = triangle[-1, -1] ** 2 / 2 + np.log(abs(np.diag(triangle)[:-1])).sum()
        belief = Belief(self.prior.unknowns, spread @ triangle[:-1, -1], spread @ spread.T)
        return belief, float(cost)


def _triangle(rows: Rows) -> Rows:
    """No more of them than they have columns, which say the same."""
    return np.asarray(np.linalg.qr(rows, "r"))


def _blurred(rows: Rows, errors: Array) -> tuple[Rows, float]:
    """The `rows` for a θ that is off by these independent `errors` (Q, ·), and the logarithm of
    the volume by which their own errors grow."""
    directions, sizes, _ = np.linalg.svd(rows[:, :-1] @ errors, full_matrices=False)
    widths = np.hypot(1, sizes)
    return rows - directions * (1 - 1 / widths) @ (directions.T @ rows), float(np.log(widths).sum())
