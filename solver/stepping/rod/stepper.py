"""A discrete equation on one axis, handed to the compiled loops."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from solver.arrays import Array
from solver.discrete.antiderivative import UNDEFINED
from solver.discrete.equation import DiscreteEquation
from solver.discrete.joints import Link
from solver.discrete.material import Term
from solver.problem.fields import combined
from solver.stepping.implicit import Control, blow_up, too_many_steps
from solver.stepping.rod import kernels
from solver.stepping.rod.program import Formula, program_of


@dataclass(frozen=True, eq=False)
class RodStepper:
    """See `ImplicitStepper`, whose results it gives."""

    rod: kernels.Rod

    @classmethod
    def of(cls, equation: DiscreteEquation, times: Array) -> "RodStepper | None":
        """What sensors add to a face's load is taken as linear between the `times`.

        None if the nodes are out of order, or if a Python function does what the loops cannot.
        """
        mesh, q = equation.meshed.mesh, equation.problem.q
        count, (conduction,), firsts = len(mesh.points) - 1, equation.conduction, mesh.cells[:, 0]
        pairs, flows = zip(*_links(equation, times), strict=True)
        is_in_order = (np.diff(mesh.cells) == 1).all() and (np.diff(firsts) > 0).all()
        if not is_in_order or abs(np.diff(pairs)).max() > 1:
            return None
        cells = np.searchsorted(firsts[:-1], np.arange(count))
        is_cell = firsts[cells] == np.arange(count)
        gains = _gain(equation.storage, cells), _gain(conduction, cells)
        if not (program := program_of([_heating(equation, cells), *gains, *flows], count)):
            return None
        rod = kernels.Rod(
            _material(equation.storage, cells, is_cell),
            _material(conduction, cells, is_cell),
            program,
            equation.tests[cells] * is_cell[:, None],
            np.where(is_cell, np.diff(mesh.points[:, 0]), 1),
            np.array(pairs, np.int64),
            float(equation.surface.baseline),
            float(equation.reaction.size),
            equation.is_linear,
            "u" in q.variables,
            q.uses_gradient,
        )
        return cls(rod)

    def run(self, v: Array, control: Control, callback: Callable[[], None]) -> tuple[Array, Array]:
        callback()
        stops, numbers = control.stops, (control.first, control.longest, control.tolerance)
        end, times, stages = kernels.march(
            self._own,
            *map(_plain, (v, stops.times, stops.is_jump, control.is_opening, control.samples)),
            control.watched.astype(np.int64),
            *map(float, (*numbers, control.size)),
            control.budget,
        )
        if end != kernels.DONE:
            raise (blow_up if end == kernels.BLOWN_UP else too_many_steps)(
                times[-1] / stops.times[-1]
            )
        return times, stages

    def probe(
        self, v: Array, control: Control, rows: Any, callback: Callable[[], None]
    ) -> tuple[Array, Array]:
        times, stages = self.run(v, control, callback)
        return times, (rows @ stages[:, 2].T).T

    def residuals(self, times: Array, stages: Array) -> Array:
        return np.asarray(kernels.residuals(self._own, _plain(times), stages))

    def advance(
        self, times: Array, stages: Array, is_jump: Array, changes: Array,
        loads: list[tuple[Array, Array]], watched: Array,
    ) -> Array:  # fmt: skip
        """Take `changes` (n, Q) of v through the steps of a run, in place, under `loads` (K, 3, n)
        with the column of each entry. It gives their rows `watched` after each step."""
        values = np.zeros((len(loads), *stages[1:].shape))
        columns = np.zeros(values.shape, np.int32)
        for i, each in enumerate(loads):
            values[i], columns[i] = each
        work = np.zeros((4, *changes.shape))
        work[0], used = changes, int(np.flatnonzero(changes.any(axis=0)).max(initial=-1)) + 1
        steps = _plain(times), stages, _plain(is_jump)
        found = kernels.advance(self._own, *steps, work, used, values, columns, watched.astype(int))
        changes[:] = work[0]
        return np.asarray(found)

    @property
    def _own(self) -> kernels.Rod:
        """With registers of its own, since two threads may run one rod."""
        program = self.rod.program
        return self.rod._replace(program=program._replace(registers=program.registers.copy()))


def warm_up() -> None:
    """Compile the loops, or load them from the cache, so that no job waits for that."""
    nodes, table = np.arange(2), np.zeros((3, 0, 0))
    material = kernels.Material(np.eye(2)[None], nodes[None], nodes, nodes, np.zeros(0), table)
    program = program_of([lambda _: 1.0] * 4, 1)
    assert program
    rod = kernels.Rod(
        material,
        material,
        program,
        np.ones((1, 2)),
        np.ones(1),
        0 * nodes[None],
        0.0,
        1.0,
        *[True] * 3,
    )
    v, times, no, watched = np.zeros(2), np.arange(2.0), np.zeros(1, bool), np.arange(1)
    stages = kernels.march(rod, v, times, no, no, times, watched, 1.0, 1.0, 1.0, 1.0, 9)[2]
    RodStepper(rod).residuals(times, stages)
    RodStepper(rod).advance(times, stages, no, np.zeros((2, 1)), [], watched)


def _plain(array: Array) -> Array:
    """Contiguous and writable: any other kind of array would be compiled for anew."""
    return np.array(array, order="C")


def _material(term: Term, cells: Array, is_cell: Array) -> kernels.Material:
    """Between each two nodes: one of the `cells`, or else a joint, beside which a lump may be."""
    points, table = np.zeros(0), np.zeros((3, 0, 0))
    if integral := term.antiderivative:
        points, table = integral.points, integral.table
    local = term.local[cells] * (term.usual[cells] * is_cell)[:, None, None]
    corners = np.where(
        is_cell[:, None], term.corners[cells], np.c_[term.sites[:-1], term.sites[1:]]
    )
    for node, capacity in zip(term.meshed.parted.lumps, term.lumped, strict=False):
        local[(-bool(node),) * 3] = capacity
    local, corners, nodes, laws = map(_plain, (local, corners, term.nodes, term.laws))
    return kernels.Material(local, corners, nodes, laws, points, table)


def _heating(equation: DiscreteEquation, cells: Array) -> Formula:
    reaction = equation.reaction
    q, places = reaction.q, reaction.places

    def formula(known: Mapping[str, Any]) -> Any:
        if reaction.limits != (-np.inf, np.inf):
            known = {**known, "u": np.clip(known["u"], *reaction.limits)}
        if not len(places.bent):
            return q.function({**known, "x": places.position[0][cells]})
        x = np.tile(places.position[0], (len(places.weights), 1))
        weights = np.full(x.shape, 1 / len(x))
        x[:, places.bent], weights[:, places.bent] = places.points[0], places.weights
        pairs = zip(weights[:, cells], x[:, cells], strict=True)
        return sum(w * q.function({**known, "x": at}) for w, at in pairs)

    return formula


def _gain(term: Term, cells: Array) -> Formula:
    """See `Term.matrix`."""

    def formula(known: Mapping[str, Any]) -> Any:
        if "t" not in term.field.variables:
            return 1.0
        here = {**known, "x": term.meshed.centres[0][cells]}
        gain = term.field.function(here) / term.field.function({**here, "t": 0.0})
        return np.where(gain > 0, gain, UNDEFINED)

    return formula


def _links(equation: DiscreteEquation, times: Array) -> Iterator[tuple[Sequence[int], Formula]]:
    """The nodes and the formula of each face, joint and lump: see `Rod.links`."""
    for face, node in enumerate(equation.meshed.surface_nodes):
        yield (node, node), partial(_outflow, equation, face, times)
    if joints := equation.joints:
        for link in joints.links:
            yield link.joint.nodes.ravel().tolist(), partial(_flow, link)
        for node, heating in zip(joints.lumps, joints.heatings, strict=True):
            yield (node, node), combined(np.negative, heating).function


def _outflow(equation: DiscreteEquation, face: int, times: Array, known: Mapping[str, Any]) -> Any:
    meshed, surface = equation.meshed, equation.surface
    here = {**known, "x": surface.points[face, 0]}
    outflow = surface.outflow_of(equation.problem, face).function(here)
    if equation.measured:
        outflow = outflow - np.interp(known["t"], times, equation.measured(times)[:, face])
    return meshed.areas[meshed.surface_nodes[face], face] * outflow


def _flow(link: Link, known: Mapping[str, Any]) -> Any:
    own, jump = known["u"], known["u"] - known["u_x"]
    u = own - link.share * jump if link.share else own
    h = link.conductance.function({**known, "u": u, "x": link.joint.points[0, 0]})
    return link.joint.areas[0] * h * jump
