"""The heat that passes through contacts and between faces and lumps, and that lumps gain."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.discrete.material import Term
from solver.discrete.mesh.meshing import Meshed
from solver.discrete.mesh.parting import Joint
from solver.discrete.surface import FIXED
from solver.geometry.symmetry import SWEEPS
from solver.problem import Problem
from solver.problem.fields import Field, combined, field_of

PERFECT = 300
"""A perfect joint conducts so many times as well as the cells beside it. Its error then falls
with their size, and single precision still tells its two sides apart."""


@dataclass(frozen=True, eq=False)
class Link:
    """A joint with its law."""

    joint: Joint
    conductance: Field
    share: float
    """The weight of the second side, in the u that the conductance depends on."""

    def flows(self, t: float, sides: Array) -> Array:
        """From the first side to the second at each point, for these values of u, (P, 2)."""
        u = sides @ [1 - self.share, self.share]
        h = self.conductance(tuple(self.joint.points.T), t, u)
        return self.joint.areas * h * (sides[:, 0] - sides[:, 1])


@dataclass(frozen=True, eq=False)
class Joints:
    links: list[Link]
    lumps: Array
    """The lumps' nodes."""
    heatings: list[Field]
    baseline: float
    nudge: float
    """A step in u for a derivative."""

    @classmethod
    def of(
        cls, problem: Problem, meshed: Meshed, conduction: tuple[Term, ...], size: float
    ) -> "Joints":
        def link(joint: Joint, h: Field | float | None, share: float) -> Link:
            if h is not None:
                return Link(joint, combined(lambda h: np.clip(h, 0, FIXED), field_of(h)), share)
            nodes = np.unique(joint.nodes[:, 0])
            of_cells = sum(abs(term.at_start[nodes]).sum() for term in conduction) / 2
            return Link(joint, field_of(PERFECT * of_cells / joint.areas.sum()), share)

        laws = [(contact.conductance, 0.5) for contact in problem.contacts]
        laws += [(law.coupling, 0.0) for law in problem.laws if law.lump]
        links = [link(joint, *law) for joint, law in zip(meshed.joints, laws, strict=True)]  # type: ignore[arg-type]
        sweep = SWEEPS[problem.body.symmetry]
        heatings = [
            combined(lambda heat: heat / sweep, field_of(lump.heating))  # type: ignore[arg-type]
            for lump in problem.lumps.values()
        ]
        return cls(links, meshed.parted.lumps, heatings, conduction[0].baseline, 1e-4 * size)

    def losses(self, t: float, v: Array) -> Array:
        """The heat that each node gives off, (n,)."""
        losses = np.zeros(len(v))
        for link, sides, signed in self._each(v):
            flows = link.flows(t, sides)[:, None, None] * signed
            losses += np.bincount(link.joint.nodes.ravel(), flows.ravel(), len(v))
        losses[self.lumps] -= self._heating(t, v[self.lumps])
        return losses

    @property
    def pairs(self) -> tuple[Array, Array]:
        """The row and the column of each of the `slopes`."""
        flat = (link.joint.nodes.reshape(len(link.joint.nodes), -1) for link in self.links)
        blocks = [np.broadcast_arrays(nodes[:, :, None], nodes[:, None]) for nodes in flat]
        rows, columns = (
            np.concatenate([*(b[i].ravel() for b in blocks), self.lumps]) for i in (0, 1)
        )
        return rows, columns

    def slopes(self, t: float, v: Array) -> Array:
        """The entries of the derivative of the `losses` by v."""
        entries, nudge, own = [], self.nudge, v[self.lumps]
        for link, sides, signed in self._each(v):
            rises = [link.flows(t, sides + s) - link.flows(t, sides - s) for s in nudge * np.eye(2)]
            by_node = np.transpose(rises)[..., None] * link.joint.weights
            entries.append((signed[..., None, None] * by_node[:, None, None]).ravel())
        entries.append(self._heating(t, own - nudge) - self._heating(t, own + nudge))
        return np.concatenate(entries) / (2 * nudge)

    def _each(self, v: Array) -> Iterator[tuple[Link, Array, Array]]:
        """Each link, u on its two sides (P, 2), and the share of its flows that each node loses."""
        for link in self.links:
            nodes, weights = link.joint.nodes, link.joint.weights
            yield link, self.baseline + np.vecdot(weights, v[nodes]), weights * [[1], [-1]]

    def _heating(self, t: float, v: Array) -> Array:
        return np.array(
            [f((), t, self.baseline + each) for f, each in zip(self.heatings, v, strict=True)]
        )


def capacities_of_lumps(problem: Problem) -> Array:
    """In the measure of the elements, which leaves out a round body's full angle."""
    return (
        np.array([lump.capacity for lump in problem.lumps.values()], float)
        / SWEEPS[problem.body.symmetry]
    )
