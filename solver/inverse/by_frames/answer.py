"""The way from a film to a map over its face and time."""

from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import islice
from math import prod

import numpy as np
from scipy.ndimage import gaussian_filter

from solver.arrays import Array
from solver.discrete.mesh.stencils import linear_stencil
from solver.errors import Diverged, InvalidInput
from solver.features import peak_of
from solver.film.canvas import MOST_AMPLITUDES, MOST_MODES, Canvas
from solver.film.slab import Slab
from solver.film.terms import SPANNED, noise_of
from solver.geometry.grid import AXIS_NAMES, ON_FACE, Face
from solver.inverse.by_frames.law import solved_for
from solver.inverse.settings import Settings
from solver.inverse.unknowns.belief import Belief
from solver.method import Caveat, Reconstruction
from solver.problem import Problem
from solver.problem.fields import Field
from solver.problem.film import Film
from solver.problem.outputs import AtPoint, Course, Into
from solver.problem.unknowns import Estimate
from solver.progress import Observer, Progress, Step

STATES = 24
"""u is kept at so many times."""
AMPLE = 1.5e6
"""A map gets about so many knots, if that is two to four for each cosine along each axis."""


def suits(problem: Problem, film: Film) -> bool:
    """Whether all that is sought, but for p, is one map over the film's axes and time, which acts
    on the filmed face or on the opposite one, or heats a whole sheet."""
    if len(problem.unknowns) != 1 or problem.has_joints or problem.initial.is_steady:
        return False
    [name], filmed = problem.unknowns, film.face_of(problem.grid)
    over = {"t", *(AXIS_NAMES[axis] for axis in film.axes_in(problem.grid))}
    if name not in problem.maps or {*problem.maps[name].variables} != over:
        return False
    faces, into = _faces_with(problem, name), [*problem.courses.values()]
    if any(isinstance(each, Into) and [*each.faces] != [f.name for f in faces] for each in into):
        return False
    if name in problem.names_in("c", "conductivity", "anisotropy") or problem.q.uses_gradient:
        return False
    if not filmed:
        return not faces
    return [face.axis for face in faces] == [filmed.axis] and name not in problem.q.variables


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
    return int(400e6 + (4 * frames + 3000) * pixels + each * amplitudes)


def solve(problem: Problem, film: Film, method: Settings, observe: Observer) -> Reconstruction:
    """Its `last` holds the film of the answer, as functions of time and their pictures."""
    from solver.inverse.by_frames.loading import Loading, rounds  # These load numba.
    from solver.inverse.by_frames.smoother import Smoother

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
    [name] = problem.unknowns
    given = problem.given({**problem.guesses(level), **problem.signals})
    slab = Slab(given, canvas, next(iter(_faces_with(problem, name)), None), times, level, usual)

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
    drift = 0.0 if problem.instrument.is_steady else noise
    found = _Found(problem, slab, *last.posterior(partial(_rows, problem), drift, records))
    kept = np.unique(np.linspace(0, len(times) - 1, STATES).astype(int))
    states = level + _on_body(slab, last.u[:, kept])
    spreads = last.smoother.first[:, None] ** 2 * last.smoothed.of_start[1].clip(min=0)
    doubt = _on_body(slab, (spreads @ last.smoother.patterns**2)[:, None], 2)[0] ** 0.5
    p = states[0]
    if problem.initial.is_known:
        assert isinstance(given.initial.value, Field)
        p = np.array(given.initial.value(problem.body.position))
    outputs = dict(
        Belief({}, np.zeros(0), np.zeros((0, 0))).formulas(problem.outputs, problem.signals)
    )
    outputs |= {key: found.course(i) for i, key in enumerate(problem.courses)}
    has_converged = step < method.tolerance
    predicted = (last.records - last.smoothed.residuals)[:, before:]
    return Reconstruction(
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
        warnings=() if has_converged else (Caveat("not-converged", {"step": min(step, 1)}),),
        unknowns={name: found.map(name)},
        outputs={key: outputs[key] for key in problem.outputs},
        state_times=times[kept],
        states=states,
        last=_as_pictures(canvas, predicted * is_read[before:], is_used, level, noise),
    )


@dataclass(frozen=True, eq=False)
class _Found:
    """The posterior of the load, of u where it enters, and of the rows of the outputs."""

    problem: Problem
    slab: Slab
    mean: Array
    variance: Array
    errors: Array

    def map(self, name: str) -> Estimate:
        """On more knots than there are cosines, so that it is all but linear between them."""
        problem, slab, canvas = self.problem, self.slab, self.slab.canvas
        shares = abs(np.diff(canvas.view) / np.diff(canvas.ends))[:, 0]
        each = np.clip((AMPLE / self.mean[0].size) ** (1 / len(shares)), 2, 4)
        counts = np.ceil(each * shares * canvas.counts).astype(int) + 1
        pairs = zip(canvas.view, counts, strict=True)
        places = [np.linspace(min(ends), max(ends), count) for ends, count in pairs]
        bends = sum(s * (x[1] - x[0]) ** 2 for s, x in zip(canvas.squares, places, strict=True))
        values, spreads = [], []
        for row in range(2):
            errors = *self.errors[:, row], self.mean[row] * np.c_[bends] / 12
            squares = sum(canvas.at(places, error.astype("f4")) ** 2 for error in errors)
            squares = gaussian_filter(squares, [0, *[2] * len(places)])
            values.append(canvas.at(places, self.mean[row]))
            spreads.append(np.sqrt(canvas.at(places, self.variance[row], 2) + squares))
        t, *position = np.ix_(slab.times, *places)
        law, target, u = problem.q, values[0], slab.level + values[1]
        if face := slab.loaded:
            position.insert(face.axis, np.array(problem.body.bounds[face.axis][face.side]))
            own = problem.laws[problem.grid.faces.index(face)]
            law = own.ambient if own.is_held else own.inflow
            target, spreads[0] = (u, spreads[1]) if own.is_held else (target, spreads[0])
        curve, at = problem.maps[name], (position, t, u)
        found = solved_for(law.given(problem.signals), name, curve.guess, at, target, (*spreads,))  # type: ignore[arg-type]
        variables = ["t", *(AXIS_NAMES[axis] for axis in canvas.axes)]
        order = [variables.index(each) for each in curve.variables]
        knots = [[slab.times, *places][axis] for axis in order]
        value, spread = (each.transpose(order) for each in found)
        return Estimate(value, spread, None, knots, [*curve.variables])

    def course(self, number: int) -> Estimate:
        problem, slab, canvas = self.problem, self.slab, self.slab.canvas
        course = [*problem.courses.values()][number]
        places = [
            first + (last - first) * (np.arange(4096) + 0.5) / 4096 for first, last in canvas.view
        ]
        if isinstance(course, AtPoint):
            places = [np.ravel(course.point)[[axis]] for axis in canvas.axes]
        means = [each.mean(axis=0) for each in canvas.cosines(places)]
        weights, row, level = reduce(np.multiply.outer, means).ravel(), 2 + number, slab.level
        if isinstance(course, Into):
            unit = problem.divisor(()) * course.factor(()) * abs(np.diff(canvas.view)).prod()
            weights, row, level = unit * weights, 0, 0.0
        variance = weights**2 @ self.variance[row] + np.sum((weights @ self.errors[:, row]) ** 2, 0)
        value = level + weights @ self.mean[row]
        return Estimate(value, np.sqrt(variance), slab.times, slab.times, "t")


def _faces_with(problem: Problem, name: str) -> list[Face]:
    pairs = zip(problem.grid.faces, problem.laws, strict=True)
    return [face for face, law in pairs if name in law.variables]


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


def _rows(problem: Problem, slab: Slab) -> Array:
    """Those of u in depth: where the load enters, and then one for each output over time."""

    def row(course: Course) -> Array:
        if isinstance(course, AtPoint) and slab.loaded:
            return linear_stencil(slab.depths, np.ravel(course.point)[[slab.loaded.axis]])[0]
        return slab.widths / slab.widths.sum()

    return np.array([slab.node_of(slab.loaded), *map(row, problem.courses.values())])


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
    count = min(np.count_nonzero(left > noise / 10) + 1, len(sizes))
    functions = np.zeros((len(is_used), count + 1), np.float32)
    functions[is_used] = np.c_[courses[:count].T * sizes[:count], predicted.any(axis=0) * 1.0]
    pictures = canvas.frames(patterns[:, :count].astype("f4")).reshape(count, -1)
    return functions, np.r_[pictures, np.full((1, pictures.shape[1]), level, "f4")]
