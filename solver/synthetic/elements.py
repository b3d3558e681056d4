"""The simulator of any body: the implicit scheme on a mesh that is finer than the problem's."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.discrete.equation import DiscreteEquation
from solver.discrete.joints import capacities_of_lumps
from solver.discrete.mesh.exterior import BLEND, Exterior, background_at, faces_of_kind
from solver.discrete.mesh.mesher import Mesher
from solver.discrete.mesh.meshing import Meshed
from solver.discrete.mesh.profile import Profile
from solver.discrete.surface import Surface, stated_conditions
from solver.discrete.time.grid import TimeGrid
from solver.discrete.time.loads import Loads
from solver.forward.window import surroundings
from solver.geometry.grid import Grid
from solver.problem import Problem
from solver.problem.boundary import Measured, Open
from solver.problem.fields import Field
from solver.problem.initial import Initial
from solver.problem.units import DURATION
from solver.sensors.sensing import reading
from solver.stepping.explicit import check_defined
from solver.stepping.implicit import Control
from solver.stepping.steady import steady_state
from solver.stepping.stepper import stepper_for
from solver.synthetic.start import checked_source, value_range

REFINEMENT = {1: 5, 2: 2, 3: 1.6}
"""How much finer a box is simulated, by dimension. No level of the model has these factors."""
OFF_CENTRE = 0.42
"""A mesh has each edge cut at this share, so that no new node is one of a level of the model."""
TOLERANCE = 3e-4
FEWEST_STEPS = 16


def record(
    problem: Problem,
    source: Field,
    sensors: Array,
    loads: Loads,
    stops: TimeGrid,
    samples: Array,
    callback: Callable[[], None],
) -> tuple[Array, Array]:
    """In reference units: the times of the steps, and u at the sensors and then ∂u/∂ν, (K, 2 S)."""
    level = float(np.median(nodal := source(problem.body.position)))
    problem = problem.replaced(initial=Initial(source))
    profile = Profile.of(problem, loads.telling_times, level, float(np.ptp(nodal)) / 3 or 1.0)
    meshed = _finer(Mesher(problem, profile, level, samples[1], sensors))
    with np.errstate(invalid="ignore"):
        u = checked_source(meshed.with_lumps(problem, _initial_state(problem, meshed, source)))
    surface = _surface(problem, meshed, level)
    size = value_range(problem, u)
    if size < 1e-4 * abs(level) + 1e-20:  # An even start says nothing of how far u will move.
        size = max(size, _heating(problem, meshed, surface, loads) / 1000)
    equation = DiscreteEquation.of(problem, meshed, surface, size)
    check_defined(problem.q(meshed.nodes, 0.0, u, [np.zeros(1)] * problem.body.ndim))

    normals = problem.body.normals(sensors)
    rows = sparse.vstack([reading(meshed.mesh, sensors, n) for n in (0 * normals, normals)]).tocsr()
    control = Control(
        stops=stops,
        samples=samples,
        first=samples[1] / 30,
        longest=DURATION / (FEWEST_STEPS * (1 + 3 * problem.is_driven)),
        tolerance=TOLERANCE,
        size=size / 30,
        watched=np.unique(rows[: len(sensors)].indices),
    )
    times, rises = stepper_for(equation, samples).probe(u - level, control, rows, callback)
    return times, rises + level * rows.sum(axis=1)


def equilibrium(problem: Problem) -> Array:
    """At the body's nodes, under the loads of t = 0."""
    level = surroundings(problem, 0.0)
    size = abs(level) / 10 or 1.0
    profile = Profile.of(problem, np.zeros(1), level, size)
    meshed = _finer(Mesher(problem, profile, level, DURATION, problem.body.points[:1]))
    equation = DiscreteEquation.of(problem, meshed, _surface(problem, meshed, level), size)
    return level + meshed.on_body(steady_state(equation, size)[None])[0]


def _surface(problem: Problem, meshed: Meshed, level: float) -> Surface:
    return Surface.of(stated_conditions(problem), meshed.face_points, problem.conductivity, level)


def _finer(mesher: Mesher) -> Meshed:
    """Beyond a measured face a box goes on. A mesh cannot, and is insulated there."""
    problem = mesher.problem
    if not isinstance(body := problem.body, Grid):
        return mesher.of_mesh(halvings=1, share=OFF_CENTRE)
    length = np.sqrt(DURATION / problem.capacity_at(0.0, mesher.level).min())
    beyond, refinement = faces_of_kind(problem, Open, Measured), REFINEMENT[body.ndim]
    return mesher.of_box(Exterior.of(body, beyond, length, refinement), refinement)


def _initial_state(problem: Problem, meshed: Meshed, source: Field) -> Array:
    """The source's heat at each node, fading beyond the box to the level around it."""
    mesh, is_formula = meshed.mesh, meshed.profile.of_roles("initial").terms
    u = meshed.projected(source, problem.c) if is_formula else np.array(source(meshed.nodes))
    outside = np.linalg.norm(mesh.points - np.stack(meshed.nodes, -1), axis=1)
    outside[meshed.parted.lumps] = 0
    if not outside.any():
        return u
    level = background_at(problem, mesh.position, float(np.median(u[outside > 0])))
    return level + (u - level) * np.exp(-outside / (BLEND * problem.body.lengths.max()))


def _heating(problem: Problem, meshed: Meshed, surface: Surface, loads: Loads) -> float:
    """About how far q and the faces would move an even u during the record."""
    flat, level, elements = [np.zeros(1)] * problem.body.ndim, surface.baseline, meshed.elements
    capacity = elements.volumes @ problem.c(meshed.centres, 0.0, level)
    capacity += capacities_of_lumps(problem).sum()

    def rise(t: float) -> float:
        power = elements.volumes @ abs(meshed.quadrature("q")(problem.q, t, level, flat))
        power += np.abs(
            [f((), t, level) for role, f in problem.fields() if role == "heating"]
        ).sum()
        power += sum(abs(x.heating) for x in problem.lumps.values() if isinstance(x.heating, float))
        power += np.sum(meshed.areas @ abs(surface.face_load(problem, t)))
        return power / (capacity / DURATION + np.sum(meshed.areas @ surface.exchange(problem, t)))

    # A load at its height may be a flash, far above its mean.
    return float(
        np.nan_to_num(max(map(rise, loads.telling_times)) / abs(loads.values).max(initial=1))
    )
