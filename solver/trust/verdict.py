"""The fit of a reconstruction, and the warnings that it calls for."""

from dataclasses import replace
from functools import partial

import numpy as np

from solver.errors import BlowUp
from solver.measurements import Measurements
from solver.method import Caveat, Reconstruction
from solver.model import Model
from solver.model.window import Window
from solver.problem import Problem
from solver.progress import Observer, Progress
from solver.trust.forward_check import ForwardCheck
from solver.trust.sampling import sampling_caveats
from solver.trust.suspects import Trial

SUSPICIOUS = 2.5
"""A trend this many times the expected one is not chance."""
FEWEST_CHANNELS = 4
"""With fewer informative channels, leaving any one out makes the rest fit."""
CONVINCING = 0.5
"""A suspect must bring the misfit down to this share."""


def judged(
    problem: Problem, data: Measurements, found: Reconstruction, observe: Observer
) -> Reconstruction:
    """`found` with its `fit`, and with any warnings added."""
    callback = partial(observe, Progress("checking"))
    window = Window.of(problem, data, found.span[1] - found.span[0], found.stated_noise)
    model = Model.of(window.problem, window.channels, stride=2)
    caveats = [*found.warnings, *sampling_caveats(window)]
    try:
        check = ForwardCheck(model, model.run(found.p, callback))
    except BlowUp:
        return replace(found, warnings=(*caveats, _BLOWS_UP))
    outliers = _outliers(check)
    if check.overall_excess >= SUSPICIOUS:
        caveats.append(_diagnosis(check, Trial.of(window, outliers, callback)))
    elif outliers:
        caveats.append(_bad_sensors(outliers))
    return replace(found, fit=check.fit(window.units, len(data.points)), warnings=tuple(caveats))


def _diagnosis(check: ForwardCheck, trial: Trial) -> Caveat:
    """The likely cause of a misfit."""
    refit = trial.check() or check
    suspects = _outliers(refit) or _outliers(check)
    # The coarse grid has an error of its own, so its fit gets more leeway.
    explained = refit.overall_excess < min(2 * SUSPICIOUS, 0.7 * check.overall_excess)
    if explained and set(_outliers(refit)).isdisjoint(_outliers(check)):
        return Caveat("inexact-p", _INEXACT.format(check.unexplained))

    lead = _MISFIT.format(check.unexplained)
    enough, suspects = CONVINCING * min(refit.unexplained, 1), suspects or _worst(refit)
    if trial.channels.is_flux.any() and trial.flipped().unexplained() < enough:
        return Caveat("flux-sign", lead + _FLIPPED)
    if (
        check.informative.sum() >= FEWEST_CHANNELS
        and trial.without(suspects).unexplained() < enough
    ):
        return _bad_sensors(suspects, lead)
    factor, unexplained = trial.best_factor_on_c(enough)
    # A much larger c lets p imitate almost anything, so it has to fit that much better.
    if unexplained < enough / max(factor / 2, 1):
        return Caveat("wrong-c", lead + _WRONG_C.format(factor, 1 / factor))
    return Caveat("misfit", lead + _UNKNOWN)


def _outliers(check: ForwardCheck) -> list[int]:
    """The few sensors whose residuals stand far above both their noise and everyone else's."""
    excess, sensors = (
        check.excess[check.informative],
        check.model.channels.sensors[check.informative],
    )
    bar = max(2 * SUSPICIOUS, 5 * float(np.median(excess)), excess.max() / 2)
    found = np.unique(sensors[excess > bar])
    return found.tolist() if len(found) <= max(len(sensors) // 20, 1) else []


def _worst(check: ForwardCheck) -> list[int]:
    return [int(check.model.channels.sensors[np.argmax(check.excess * check.informative)])]


def _bad_sensors(sensors: list[int], lead: str = "") -> Caveat:
    named = ", ".join(map(str, sensors))
    subject = f"Sensor {named} disagrees" if len(sensors) == 1 else f"Sensors {named} disagree"
    advice = "Check the position, calibration and wiring, or leave those readings out."
    return Caveat("bad-sensor", f"{lead}{subject} with the others. {advice}", tuple(sensors))


_MISFIT = (
    "The model does not explain the data: run forward from p, it misses them by {:.1%} of the "
    "signal, which is more than their noise accounts for. "
)
_FLIPPED = (
    "The sign of the fluxes is the likely cause, since they fit when it is flipped. A normal "
    "derivative is taken outward, and is negative where heat leaves the body."
)
_WRONG_C = (
    "A wrong c is the likely cause, since the data fit with c about {:.2g} times as large "
    "(a diffusivity {:.2g} times as large). Check it, and the units of time and length."
)
_UNKNOWN = (
    "Neither the fluxes' sign, one sensor nor a factor on c accounts for it. Check q, the "
    "conditions on the faces and the sensors' positions, and treat p as a rough estimate."
)
_INEXACT = (
    "Run forward, this p misses the data by {:.1%} of the signal, although the equation can "
    "explain them. Trust its shapes more than its heights. The refined method with a smooth prior, "
    "its automatic weight and no bounds fits them more closely."
)
_BLOWS_UP = Caveat(
    "blow-up",
    "Run forward from this p, the equation blows up, so p cannot be right and its fit to the data "
    "is unknown. Check q, and try the refined method with its default settings.",
)
