"""What the model's own error does to the answer, and the remedy where that matters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.cores import cores
from solver.error_bars import ErrorBars
from solver.errors import BlowUp, Unresolved
from solver.forward.resolution import Resolution
from solver.forward.selection import sounder_model
from solver.forward.verification import NumericalError
from solver.inverse.inversion import Inversion
from solver.inverse.iterate import Iterate
from solver.inverse.iteration import Iteration
from solver.inverse.unknowns.belief import Belief
from solver.inverse.unknowns.parameters import BACKGROUND
from solver.method import Caveat
from solver.sensors.channels import rms

MATTERS = 0.5
"""Beside the noise or an uncertainty. From this the error is corrected, and from 1 warned of."""
MATTERS_ON_A_ROD = 0.3
"""There a finer model costs little, and a brief error, as in a quench, is small as an RMS."""
NEGLIGIBLE = 2e-3
"""Data without noise have no uncertainty to speak of. An error is set beside this share instead."""
ON_A_MAP = 0.05
"""The negligible error for a map, as a share of its variation. Its lattice leaves out about half as
much."""
FAR_OFF = 0.03
"""A model that is off by this share of the signal is replaced, if it can be, and not corrected."""


@dataclass(frozen=True, eq=False)
class Verification:
    step: Iteration
    uncertainty: ErrorBars
    """The error bars of the answer, without the model's error."""
    error: NumericalError | None
    """None if the stricter model could not be run."""

    @classmethod
    def of(
        cls,
        step: Iteration,
        uncertainty: ErrorBars,
        before: "Verification | None",
        callback: Callable[[], None],
    ) -> "Verification":
        """The verification of the answer in `step`, whose model was refined after the verification
        `before`."""
        at, inversion = step.iterate, step.linearisation.inversion
        values = inversion.unknowns.values(at.theta)
        last = before.error if before and at.model.correction is not None else None
        cores.start(lambda: uncertainty.map)  # It is wanted next.
        if before and last and before._holds_for(at):
            return cls(step, uncertainty, last.left(at.model))
        try:
            return cls(
                step, uncertainty, NumericalError.of(at.model, at.run, values, callback, last)
            )
        except (BlowUp, Unresolved):
            return cls(step, uncertainty, None)

    def _holds_for(self, at: Iterate) -> bool:
        """Whether its correction serves this later answer, so that the next level can be spared.

        That level takes many times as long as the last, which is nothing only on a rod. A map is
        fitted anew at such cost that two corrections must do.
        """
        body, inversion = at.model.problem.body, self.step.linearisation.inversion
        if at.model.problem.maps and self.error and self.error.below.level > 0:
            return True
        now, then = at.run.states, self.step.iterate.run.states
        moved = max(inversion.distance(now[0], then[0]), inversion.distance(now, then))
        return body.ndim > 1 and self.weight * (Resolution.share_left(body) + 3 * moved) < MATTERS

    @cached_property
    def shifts(self) -> tuple[Array, Array]:
        """How p and θ would change if the model were exact, by the linearisation."""
        posterior = self.step.linearisation.posterior
        return posterior.parts(-posterior.response(self.in_rows))

    @cached_property
    def in_rows(self) -> Array:
        """What the model's error adds to the likelihood's target, (R,)."""
        linear, at = self.step.linearisation, self.step.iterate
        if not self.error:
            return np.zeros(len(linear.posterior.rows))
        # The stricter model has an error of its own, in the same direction.
        whole = 1 + Resolution.share_left(at.model.problem.body)
        terms = whole * linear.inversion.patches.terms(self.error.difference)
        return linear.in_rows(terms[None])[0]

    @cached_property
    def whole_uncertainty(self) -> ErrorBars:
        """With the model's error."""
        return self.uncertainty.with_error(*self.shifts)

    @property
    def belief(self) -> Belief:
        """The belief about the constants and the curves, whose knots are in reference units."""
        covariance = self.whole_uncertainty.theta_covariance
        return self.step.linearisation.inversion.unknowns.belief(
            self.step.iterate.theta, covariance
        )

    @cached_property
    def weight(self) -> float:
        """The largest of: the error over twice the noise, and each shift over its uncertainty."""
        if not self.error:
            return np.inf
        linear, at = self.step.linearisation, self.step.iterate
        channels, unknowns = at.model.channels, linear.inversion.unknowns
        errors, noise = self.levels, channels.levels(channels.scatter)
        ratios = [errors[k] / np.hypot(noise[k], NEGLIGIBLE * channels.size) / 2 for k in errors]

        (of_p, of_theta), maps = self.shifts, at.model.problem.maps
        least = 5 * NEGLIGIBLE * max(float(np.std(at.p)), channels.size)
        ratios.append(rms(of_p.ravel()) / np.hypot(rms(self.uncertainty.map.ravel()), least))
        deviations = self.uncertainty.of_theta
        scores = abs(of_theta) / np.hypot(deviations, NEGLIGIBLE / 2)
        constants = zip(at.model.problem.constants, scores, strict=False)
        ratios += [score for name, score in constants if name != BACKGROUND]
        for name, part in unknowns.curves.items():
            least = (ON_A_MAP if name in maps else 5 * NEGLIGIBLE) * np.std(at.theta[part])
            ratios.append(rms(of_theta[part] / np.hypot(deviations[part], least + 1e-30)))
        return float(max(ratios))

    @property
    def levels(self) -> dict[str, float]:
        """The RMS of the error in each kind of reading."""
        assert self.error
        return self.error.levels(self.step.iterate.model)

    def refined(self, inversion: Inversion) -> Inversion | None:
        """The inversion with a better model; None if the error does not matter or cannot be
        lessened."""
        is_rod = inversion.model.problem.body.ndim == 1
        if self.weight < (MATTERS_ON_A_ROD if is_rod else MATTERS):
            return None
        states, unknowns = self.step.iterate.run.states, self.step.linearisation.inversion.unknowns
        is_far_off = (
            not self.error or max(self.levels.values()) > FAR_OFF * inversion.model.channels.size
        )
        model = sounder_model(inversion.model, np.array([states.min(), states.max()]), is_far_off)
        if not model and self.error and not self.error.is_last:
            model = self.error.corrected(inversion.model)
        return replace(inversion, unknowns=unknowns).of_model(model) if model else None

    def caveats(self) -> Iterator[Caveat]:
        if not self.error:
            yield Caveat("unresolved")
        # A map's last correction is counted as if it had not been made, and is in its bars.
        elif self.weight >= 1 + bool(self.step.iterate.model.problem.maps):
            share = max(self.levels.values()) / self.step.iterate.model.channels.size
            yield Caveat("unresolved", {"error": share})
