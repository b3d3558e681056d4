"""Whether the record is fine enough and long enough for p to show in it."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from solver.discrete.reaction import drift
from solver.forward.model import Model
from solver.forward.window import Window, diffusion_time
from solver.geometry.body import on_face
from solver.method import Caveat
from solver.problem.units import DURATION

SLOWEST_SAMPLING = 0.05
"""In diffusion times. By then a ripple half as long as the body has decayed to a seventh."""
ARRIVAL = 8
"""Heat has spread far enough to be felt at a distance D after about c D² over this."""
PLACES = 2000


def sampling_caveats(window: Window, model: Model) -> Iterator[Caveat]:
    """`model` has the unknowns as they were found."""
    problem, channels, units = model.dynamics.problem, window.channels, window.units
    if not problem.initial.is_free:
        return
    first_gap = float(np.diff(channels.times[channels.present.any(axis=1)][:4]).mean())
    if first_gap > (longest := SLOWEST_SAMPLING * diffusion_time(problem, window.data)):
        figures = {"gap": first_gap * units.time, "wanted": longest / 5 * units.time}
        yield Caveat("sampling-too-slow", figures)
    if (needed := _last_arrival(model)) > DURATION:
        figures = {"duration": DURATION * units.time, "wanted": 3 * needed * units.time}
        yield Caveat("record-too-short", figures)


def _last_arrival(model: Model) -> float:
    """When heat from every place has come within reach of a sensor, by diffusion and drift."""
    problem, channels = model.dynamics.problem, model.channels
    nodes, laws = problem.body.points, zip(problem.boundary, problem.laws, strict=True)
    by_lumps = (nodes[on_face(problem.body, nodes, face)] for face, law in laws if law.lump)
    sensors = KDTree(np.concatenate([channels.points, *by_lumps]))
    count = min(len(nodes), PLACES // (4 if problem.q.uses_gradient else 1))
    places = nodes[np.linspace(0, len(nodes) - 1, count).astype(int)]
    capacity = problem.capacity_at(0.0, channels.baseline).mean()
    arrivals = capacity * sensors.query(places)[0] ** 2 / ARRIVAL
    if problem.q.uses_gradient:
        carried, (times, step) = places, np.linspace(0, DURATION, 200, retstep=True)
        for t in times[1:]:
            at, u = tuple(carried.T), channels.baseline
            velocity = drift(problem, at, t, u, channels.size) / problem.c(at, t, u)
            carried = np.clip(carried + step * velocity.T, *np.transpose(problem.body.bounds))
            # What is carried to a face stays by it, or leaves past it.
            arrivals = np.minimum(
                arrivals, np.maximum(t, capacity * sensors.query(carried)[0] ** 2 / ARRIVAL)
            )
    return float(arrivals.max())
