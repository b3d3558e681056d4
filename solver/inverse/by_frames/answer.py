"""The way from a film to a map over its face."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from math import prod

import numpy as np
from scipy.ndimage import gaussian_filter

from solver.arrays import Array, evenly_chosen
from solver.discrete.mesh.stencils import linear_stencil
from solver.errors import Diverged, InvalidInput
from solver.features import peak_of
from solver.film.canvas import MOST_AMPLITUDES, MOST_MODES, MOST_STEADY, Canvas
from solver.film.slab import Slab
from solver.film.terms import SPANNED, noise_of
from solver.geometry.grid import ON_FACE
from solver.inverse.by_frames.found import Found, rows_of
from solver.inverse.by_frames.law import MapLaw
from solver.inverse.settings import Settings
from solver.inverse.unknowns.belief import Belief
from solver.inverse.witness import Witness
from solver.method import Caveat, Reconstruction
from solver.problem import Problem
from solver.problem.fields import Field
from solver.problem.film import Film
from solver.problem.outputs import AtPoint, Into
from solver.problem.unknowns import Estimate
from solver.progress import Observer, Progress, Step
from solver.sensors.channels import rms

STATES = 24
"""u is kept at so many times."""
WORTH_SAYING, FAR_OFF = 0.02, 0.2
"""Shares: of a map that has the wrong sign, and of the signal by which the first frame is off."""


def suits(problem: Problem, film: Film) -> bool:
    """Whether all that is sought, but for p, is one map that loads a layered body."""
    law, box = MapLaw.of(problem, film), problem.grid
    if not law or problem.has_joints or problem.initial.is_steady or problem.q.uses_gradient:
        return False
    faces = {
        name for each in problem.courses.values() if isinstance(each, Into) for name in each.faces
    }
    is_plain = not law.is_steady or law.is_plain([box.axes[axis] for axis in film.axes_in(box)])
    return is_plain and faces <= {law.face and law.face.name}


def check(problem: Problem, film: Film) -> None:
    """Refuse an output that lies beyond the view, where the film says nothing of the load."""
    box = problem.grid
    for name, course in problem.courses.items():
        for axis, ends in zip(film.axes_in(box), film.view_of(box), strict=True):
            wanted = (
                np.ravel(course.point)[axis] if isinstance(course, AtPoint) else box.bounds[axis]
            )
            slack = max(ON_FACE * box.lengths[axis], np.ptp(ends) / 1000)
            if np.min(wanted) < min(ends) - slack or np.max(wanted) > max(ends) + slack:
                raise InvalidInput(
                    "It reaches beyond the view, where the map is unknown.",
                    'Give the body the bounds of the view, and make its sides "open".',
                    field=f"outputs.{name}",
                )


def memory(problem: Problem, film: Film) -> int:
    """An upper estimate of the bytes that it takes, with the film itself."""
    pixels, frames = prod(film.frames.shape[1:]), len(film.times)
    amplitudes = min(2 * pixels * frames, MOST_MODES * frames, MOST_AMPLITUDES)
    each = 900 + 80 * len(problem.courses)
    of_steady = 200 * min(2 * pixels, MOST_STEADY) ** 2 * (not problem.histories)
    return int(400e6 + of_steady + (4 * frames + 3000) * pixels + each * amplitudes)


def solve(
    problem: Problem, film: Film, method: Settings, observe: Observer
) -> tuple[Reconstruction, Array, Array]:
    """The map, and the film that it makes, as functions of time (T, N) and pictures (N, pixels)."""
    from solver.inverse.by_frames.kalman import NOISE  # These load numba.
    from solver.inverse.by_frames.loading import Loading, rounds
    from solver.inverse.by_frames.smoother import Smoother
    from solver.inverse.by_frames.steady import Steady

    callback = partial(observe, Progress("preparing"))
    start = problem.initial.time_for(film.times)
    is_used = film.times >= start
    noise, level, usual = _survey(problem, film, is_used)
    noise = method.value_noise or noise
    canvas = Canvas.of(problem, film, noise, callback)
    times = np.union1d(start, film.times[is_used])
    before = len(times) - is_used.sum()
    records, made_up, is_read = (
        np.pad(each[..., is_used], [(0, 0)] * (each.ndim - 1) + [(before, 0)])
        for each in canvas.read(level, callback)
    )
    law = MapLaw.of(problem, film)
    assert law
    given = problem.given({**problem.guesses(level), **problem.signals})
    slab = Slab(given, canvas, law.face, times, level, usual)

    callback, history = partial(observe, Progress("iterating")), list[Step]()
    rises = records - (slab.start @ slab.filmed)[:, None]
    last = Loading(Smoother.of(slab, rises, is_read, noise), records, None, callback)
    size = np.sqrt(np.sum(records**2) / len(times)) or 1
    for last, step in islice(rounds(last, made_up, method.tolerance), method.iterations + 1):  # noqa: B020, B007
        misfit = np.sqrt(np.sum(last.smoothed.residuals**2) / len(times)) / size
        if not np.isfinite(misfit):
            remedy = "Check the material's dependence on u, and the face opposite the load."
            raise Diverged("The equation is too far from a linear one for this film.", remedy)
        history.append(Step(len(history), None, float(misfit)))
        observe(Progress("iterating", history[-1]))

    last = replace(last, callback=partial(observe, Progress("checking")))
    drift = problem.instrument.drift  # By default, as far as a pixel or the whole frame jitters.
    drift = (
        max(noise, last.smoother.sizes[0, NOISE] ** 0.5) if drift is None else float(np.max(drift))
    )
    found = Found(problem, slab, *last.posterior(partial(rows_of, problem), drift, records))
    if law.is_steady:
        estimate, residuals = Steady(law, last, found, drift).fitted(last.callback)
    else:
        estimate, residuals = found.map(law), last.smoothed.residuals
    kept = evenly_chosen(len(times), STATES)
    states = level + _on_body(slab, last.u[:, kept])
    spreads = np.vecmat(last.smoothed.of_start[1].clip(min=0), last.smoother.profiles**2)
    doubt = _on_body(slab, spreads[:, None], 2)[0] ** 0.5
    p = states[0]
    if problem.initial.is_known:
        assert isinstance(given.initial.value, Field)
        p = np.array(given.initial.value(problem.body.position))
    no_constants = Belief({}, np.zeros(0), np.zeros((0, 0)))
    outputs = dict(no_constants.formulas(problem.outputs, problem.signals))
    outputs |= {key: found.course(i) for i, key in enumerate(problem.courses)}
    has_converged = step < method.tolerance
    predicted = (last.records - residuals)[:, before:]
    answer = Reconstruction(
        p=p,
        iterates=np.broadcast_to(p, (len(history), *p.shape)),
        history=tuple(history),
        converged=has_converged,
        settings=method.as_used(
            prior="auto",
            weight="auto",
            terms=None,
            window=float(np.ptp(times)),
            noise={"values": noise, "normal_derivatives": None},
        ),
        coefficients=None,
        span=(start, float(times[-1])),
        truncation=np.zeros(0),
        uncertainty=doubt,
        peak=peak_of(problem.body, p),
        stated_noise=method.stated_noise,
        warnings=(
            *_contradictions(law, estimate, slab, rises[:, 0] * is_read[0], size, noise),
            *([] if has_converged else [Caveat("not-converged", {"step": min(step, 1)})]),
        ),
        unknowns={law.name: replace(estimate, value=law.signed(np.asarray(estimate.value)))},
        outputs={key: outputs[key] for key in problem.outputs},
        witness=problem.elsewhere and Witness(problem.elsewhere, no_constants),
        state_times=times[kept],
        states=states,
    )
    return answer, *_as_pictures(canvas, predicted * is_read[before:], is_used, level, noise)


def _contradictions(
    law: MapLaw, found: Estimate, slab: Slab, offsets: Array, size: float, noise: float
) -> Iterator[Caveat]:
    """Warnings of a stated sign or start that the film contradicts. `offsets` are the first
    frame's, in modes."""
    sign = np.sign(law.curve.guess or 0)
    if (share := float(np.mean(sign * found.value < -4 * found.uncertainty))) > WORTH_SAYING:
        yield Caveat("wrong-sign", {"share": share}, unknowns=(law.name,))
    [picture] = slab.canvas.frames(offsets[:, None])
    off = float(rms(gaussian_filter(picture, np.divide(picture.shape, 16)).ravel()))
    if slab.problem.initial.is_known and off > max(FAR_OFF * size, 10 * noise):
        yield Caveat("wrong-start", {"size": off})


def _survey(problem: Problem, film: Film, is_used: Array) -> tuple[float, float, float]:
    """A reading's noise, the level of u at the start, and the middle of u's range."""
    used = np.flatnonzero(is_used)
    some = [film.frames[i : i + 1] for i in used[:: len(used) // 32 + 1]]
    if not (some := [each[np.isfinite(each)] for each in some if np.isfinite(each).any()]):
        cause = "No frame from the start on has any reading."
        raise InvalidInput(cause, "Check which pixels are masked.", field="frames")
    low, high = min(each.min() for each in some), max(each.max() for each in some)
    stated = problem.initial.value
    level = np.median(stated(problem.body.position) if isinstance(stated, Field) else some[0])
    least = SPANNED / 10 * (high - low) + 1e-7 * abs(high) or 1
    return float(max(noise_of(film, used), least)), float(level), float(low + high) / 2


def _on_body(slab: Slab, modes: Array, power: int = 1) -> Array:
    """From (modes, N, nodes in depth) to N fields on the box. Beyond the canvas they are level."""
    box, canvas = slab.problem.grid, slab.canvas
    pairs = zip(canvas.axes, canvas.ends, strict=True)
    places = [box.axes[axis].clip(min(ends), max(ends)) for axis, ends in pairs]
    if not (face := slab.loaded):
        return canvas.at(places, modes[..., 0].astype(float), power)
    fields = canvas.at(places, modes @ linear_stencil(slab.depths, box.axes[face.axis]).T, power)
    return np.moveaxis(fields, 1, 1 + face.axis)


def _as_pictures(
    canvas: Canvas, predicted: Array, is_used: Array, level: float, noise: float
) -> tuple[Array, Array]:
    """Functions of time (T, N) and pictures (N, pixels) whose product is a film in modes."""
    patterns, sizes, courses = np.linalg.svd(predicted, full_matrices=False)
    left = np.sqrt(np.cumsum(sizes[::-1] ** 2)[::-1] / predicted.shape[1])
    count = min(int(np.sum(left > noise / 10)) + 1, len(sizes))
    functions = np.zeros((len(is_used), count + 1), np.float32)
    functions[is_used] = np.c_[courses[:count].T * sizes[:count], predicted.any(axis=0) * 1.0]
    pictures = canvas.frames(patterns[:, :count].astype("f4")).reshape(count, -1)
    return functions, np.r_[pictures, np.full((1, pictures.shape[1]), level, "f4")]
