"""Why the model does not explain the data: a likely suspect, if correcting it mends the fit."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from solver.arrays import Array
from solver.errors import SolverError
from solver.forward.model import Model
from solver.forward.selection import model_of
from solver.forward.window import Window
from solver.inverse.iteration import Iteration
from solver.inverse.restarts import GROSS, rough_fit
from solver.method import Caveat
from solver.problem import Problem
from solver.sensors.channels import Channels, rms
from solver.trust import suspects
from solver.trust.forward_check import SUSPICIOUS, ForwardCheck
from solver.trust.suspects import CAPACITY, DIFFUSIVITY, LOSS, SOURCE, Scales, Suspect

ROUGH_MODES = 200
MOST_NODES = 7000
"""On more, a fit with an uneven material would take many times as long as the job."""
CONVINCING = 10
"""The logarithm of the Bayes factor that a suspect must reach."""
MENDED, LEFT = 0.3, 0.05
"""Putting it right must bring a suspicious misfit down to this share, and to this of the signal."""
WORTH_SAYING = 0.025
"""A constant is not called wrong for less than this share of its effect."""
FEWEST_CHANNELS, MOST_SENSORS = 4, 16
"""With fewer, leaving any one out makes the rest fit. Of more, only the worst are suspects."""


@dataclass(frozen=True, eq=False)
class Diagnosis:
    window: Window
    check: ForwardCheck
    """The check of the p that was found."""
    callback: Callable[[], None]

    def caveats(self, step: Iteration | None) -> list[Caveat]:
        """`step` is the last iteration of `refined`, if that was the method."""
        check = self.check
        if not check.model.has_spare_records:
            return [self._misfit(spare_records=0)] if check.is_suspicious else []
        if check.model.problem.maps:  # A map bends far enough to stand in for any one cause.
            odd = [self._bad_sensors(check.outliers, check)] if check.outliers else []
            return odd or ([self._misfit()] if check.is_suspicious else [])
        is_doubtful = check.is_suspicious or check.outliers or check.has_slow_errors
        if not (is_doubtful or (step and _hints_at_the_equation(step))):
            return []
        if step := step or self._refit(check.model.problem, check.model.channels):
            partly: list[Caveat] = []
            for suspect in self._worth_trying(suspects.ranked(step, self._doubtful_sensors())):
                found, is_mended = self._tried(suspect, step)
                if found and (is_mended or not suspect.constants):
                    return found
                partly = partly or found
            if partly:  # A wrong c that leaves a misfit may be only the mean of an uneven one.
                return self._uneven(step) or partly
        if check.outliers:
            return [self._bad_sensors(check.outliers, check)]
        if not check.is_suspicious:
            return []
        if step and self._some_p_explains(step):
            return [Caveat("inexact-p", {"missed": check.unexplained})]
        # No material makes a fit worse than none at all.
        uneven = (
            self._uneven(step)
            if step and check.unexplained < 1 and check.overall_excess >= SUSPICIOUS
            else []
        )
        return uneven or [self._misfit()]

    def _worth_trying(self, ranking: list[Suspect]) -> list[Suspect]:
        """The likeliest. Far from the truth the scores mislead, and gross faults go first."""
        is_plain = self.check.is_suspicious  # The errors that were learnt then hide most of it.
        least = max(CONVINCING * (not is_plain), ranking[0].gain - CONVINCING / 3)
        likeliest = [each for each in ranking[:2] if each.gain > least]
        if not likeliest and len(self.check.outliers) > 1:
            likeliest = [each for each in ranking if each.sensor in self.check.outliers][:1]
        sign = [each for each in ranking if each.flipped]
        if self.check.unexplained < GROSS:  # Unknowns can bend far enough to hide a wrong sign.
            is_hidden = is_plain and self.check.model.problem.unknowns
            return list(dict.fromkeys([*likeliest, *(sign if is_hidden else [])]))
        factor = [each for each in ranking if each.constants in [(CAPACITY,), (DIFFUSIVITY,)]][:1]
        if likeliest and likeliest[0].constants == (LOSS, SOURCE):
            return [*likeliest, *sign, *factor]
        return list(dict.fromkeys([*sign, *factor, *likeliest]))

    def _tried(self, suspect: Suspect, step: Iteration) -> tuple[list[Caveat], bool]:
        """A suspect's warnings, if a fit with it put right bears it out, and whether that fit is
        clean."""
        model = step.iterate.model
        channels = model.channels
        start = step.iterate.p if self.check.unexplained < GROSS and not suspect.flipped else None
        # The fault has bent the unknowns, so they are sought again, from the user's guesses.
        problem = model.problem.replaced(
            unknowns={**model.problem.unknowns, **self.window.problem.unknowns}
        )
        if suspect.constants:
            problem = suspects.suspected(problem, suspect.constants, self._scales)
        elif suspect.flipped:
            is_flipped = channels.is_flux & np.isin(channels.sensors, suspect.flipped)
            channels = replace(channels, readings=channels.readings * np.where(is_flipped, -1, 1))
        else:
            channels = channels.only(channels.sensors != suspect.sensor)
        if not (refit := self._refit(problem, channels, start)):
            return [], False
        after = ForwardCheck.of(refit)
        if after.is_suspicious and after.unexplained > min(MENDED * self.check.unexplained, LEFT):
            return [], False
        if suspect.flipped and after.missed >= self.check.missed:
            return [], False
        return self._named(suspect, refit, model), not after.is_suspicious

    def _named(self, suspect: Suspect, refit: Iteration, model: Model) -> list[Caveat]:
        """The warnings for a suspect that the `refit` has borne out against this `model`."""
        if suspect.constants:
            return self._wrong_constants(refit, model.problem)
        if suspect.flipped:
            some = suspect.flipped if len(suspect.flipped) < model.channels.is_flux.sum() else ()
            return [Caveat("flux-sign", self._missed, some)]
        assert suspect.sensor is not None
        if not (self.check.is_suspicious or suspect.sensor in self.check.outliers):
            return []
        run = model.run(refit.iterate.run.states[0], self.callback)
        # A sensor that drives a face makes its neighbours look bad, until it is left out.
        after = ForwardCheck.of(refit)
        others = set(self.check.outliers) & set(after.outliers)
        return [self._bad_sensors(sorted({suspect.sensor, *others}), ForwardCheck(model, run))]

    def _uneven(self, step: Iteration) -> list[Caveat]:
        """The warning, if a conductivity that varies smoothly in space leaves no misfit."""
        model, body = step.iterate.model, step.iterate.model.problem.body
        if model.problem.has_profiles or prod(body.shape) > MOST_NODES:
            return []
        if not (refit := self._refit(suspects.uneven(_as_found(step)), model.channels)):
            return []
        after = ForwardCheck.of(refit)
        ks = (each.dynamics.problem.conductivity for each in (refit.iterate.model, model))
        factor = np.divide(*(k(body.position, 0.0, model.channels.baseline) for k in ks)).ravel()
        ratio = float(factor.max() / factor.min())
        is_mended = not after.is_suspicious and after.unexplained < MENDED * self.check.unexplained
        if not is_mended or ratio < 1.2:
            return []
        axis = int(np.argmin([_beyond_a_cubic(x, factor) for x in body.points.T]))
        figures = {"axis": axis, "ratio": ratio, "factor": float(factor.mean())}
        return [Caveat("uneven-material", self._missed | figures)]

    def _refit(
        self, problem: Problem, channels: Channels, start: Array | None = None
    ) -> Iteration | None:
        with suppress(SolverError):
            own = self.check.model
            model = model_of(problem, channels, count=min(ROUGH_MODES, own.resolution.count))
            if own.correction is not None:
                kept = np.isin(own.channels.sensors, channels.sensors)
                model = replace(model, correction=own.correction[:, kept])
            return rough_fit(model, start, self.callback)
        return None

    def _some_p_explains(self, step: Iteration) -> bool:
        linear, at = step.linearisation, step.iterate
        with suppress(SolverError):
            p = at.model.start + linear.posterior.mean(linear.target(at))[0]
            excess = ForwardCheck(at.model, at.model.run(p, self.callback)).overall_excess
            # A rough fit has an error of its own, so it gets more leeway.
            return excess < min(2 * SUSPICIOUS, 0.7 * self.check.overall_excess)
        return False

    def _doubtful_sensors(self) -> list[int]:
        check, sensors = self.check, self.check.model.channels.sensors
        if check.informative.sum() < FEWEST_CHANNELS:
            return []
        worst_first = list(
            dict.fromkeys(sensors[np.argsort(-check.excess * check.informative)].tolist())
        )
        return worst_first if len(worst_first) <= MOST_SENSORS else worst_first[:3]

    def _wrong_constants(self, refit: Iteration, asked: Problem) -> list[Caveat]:
        linear, caveats = refit.linearisation, list[Caveat]()
        covariance = linear.posterior.theta_covariance
        found = linear.inversion.unknowns.belief(refit.iterate.theta, covariance).estimates()
        for each in suspects.wrong_terms(found, asked, self._scales, WORTH_SAYING):
            figures = dict(each.figures) if caveats else {**self._missed, **each.figures}
            if "rate" in figures:
                figures["rate"] /= self.window.units.time
            caveats.append(replace(each, figures=figures))
        return caveats

    @property
    def _scales(self) -> Scales:
        return Scales(self.check.model.channels.baseline, self.check.model.channels.size)

    def _bad_sensors(self, sensors: list[int], check: ForwardCheck) -> Caveat:
        """`check` is of a p that these sensors have not pulled their way."""
        channels = check.model.channels
        worst = int(np.argmax(np.isin(channels.sensors, sensors) * check.excess))
        kind = "normal_derivatives" if channels.is_flux[worst] else "values"
        errors = check.model.residuals(check.run)[channels.present[:, worst], worst]
        units, time = self.window.units, channels.times[channels.present[:, worst]]
        figures = {
            "size": float(rms(errors)) / units.factor(kind),
            "time": float(units.original("t", time[abs(errors).argmax()])),
        }
        return Caveat("bad-sensor", self._missed | figures, tuple(sensors))

    def _misfit(self, **more: float) -> Caveat:
        """With the sensor that is missed most, and when and by how much."""
        (channel, time, miss), units = self.check.worst, self.window.units
        channels = self.check.model.channels
        kind = "normal_derivatives" if channels.is_flux[channel] else "values"
        figures = {"time": units.start + units.time * time, "miss": miss / units.factor(kind)}
        return Caveat("misfit", self._missed | figures | more, (int(channels.sensors[channel]),))

    @property
    def _missed(self) -> dict[str, float]:
        return {"missed": self.check.missed} if self.check.is_suspicious else {}


def _beyond_a_cubic(x: Array, values: Array) -> float:
    """How much of the `values` the one coordinate x leaves unexplained."""
    powers = np.vander(x, 4)
    return float(np.linalg.norm(values - powers @ np.linalg.lstsq(powers, values)[0]))


def _as_found(step: Iteration) -> Problem:
    """With the constants at the values that were found."""
    values = step.linearisation.inversion.unknowns.values(step.iterate.theta)
    problem = step.iterate.model.problem
    return problem.given({name: values[name] for name in problem.constants})


def _hints_at_the_equation(step: Iteration) -> bool:
    """p can hide a wrong c or loss from the residuals, but not from the evidence."""
    with suppress(SolverError):
        score = suspects.first_scores(step).test(slice(None))
        return score.gain > CONVINCING and abs(score.estimate).max() > WORTH_SAYING / 2
    return False
