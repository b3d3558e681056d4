"""The fit of a reconstruction, and the warnings that it calls for."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from solver.arrays import Array
from solver.errors import BlowUp, Unresolved
from solver.forward.window import Window
from solver.inverse.verification import Verification
from solver.method import Caveat, Reconstruction
from solver.progress import Observer, Progress
from solver.trust.diagnosis import Diagnosis
from solver.trust.even_start import even_start_caveats
from solver.trust.forward_check import ForwardCheck
from solver.trust.reference import Reference
from solver.trust.sampling import sampling_caveats

ODD_OFFSET = 6, 0.05
"""An offset this many times the usual one, and this share of the signal, is a faulty sensor's."""


def judged(
    found: Reconstruction,
    reference: Reference,
    observe: Observer,
    answer: Verification | None = None,
) -> Reconstruction:
    """`found` with its `fit` and any warnings, by the model of the method's own `answer`, or
    else by those of the `reference`."""
    callback = partial(observe, Progress("checking"))
    callback()
    last = answer.step if answer else None
    window, model = reference.window, last.iterate.model if last else reference.model
    caveats = [*found.warnings, *sampling_caveats(window, model)]
    try:
        check = (
            _own_check(answer, found.p, callback) if answer else reference.check(found.p, callback)
        )
    except (BlowUp, Unresolved):
        return replace(found, warnings=(*caveats, Caveat("blow-up")))
    # p spreads the model's own error over all the sensors, so a misfit of that size is not theirs.
    is_unresolved = any(each.code == "unresolved" for each in caveats)
    if not is_unresolved or check.is_beyond_the_models_error:
        faults = Diagnosis(window, check, callback).caveats(last)
        if not found.converged and last:  # Its own warning says why p is inexact.
            faults = [each for each in faults if each.code != "inexact-p"]
        caveats += faults or _odd_offsets(found, window)
    if last:
        caveats += even_start_caveats(found, last, {each.code for each in caveats})
    return replace(
        found, fit=check.fit(window.units, len(window.data.points)), warnings=tuple(caveats)
    )


def _own_check(answer: Verification, p: Array, callback: Callable[[], None]) -> ForwardCheck:
    """`refined` has run its answer already, and has measured its model's error."""
    model, run = answer.step.iterate.model, answer.step.iterate.run
    run = run if np.array_equal(run.states[0], p) else model.run(p, callback)
    return ForwardCheck.of(answer.step, run, answer.error)


def _odd_offsets(found: Reconstruction, window: Window) -> list[Caveat]:
    if window.problem.instrument.offset is not None or "offset" not in found.instrument:
        return []
    offsets = np.asarray(found.instrument["offset"].value)
    sizes = abs(offsets - np.median(offsets))
    bar = max(ODD_OFFSET[0] * np.percentile(sizes, 70), ODD_OFFSET[1] * window.channels.size)
    odd = np.flatnonzero(sizes > bar).tolist()
    return [Caveat("bad-sensor", {"size": float(sizes.max())}, tuple(odd))] if odd else []
