"""The film of a layered body, mode by mode.

p has a coefficient for each cosine in depth and each of the K modes along the face: (depth, K). The
film has one for each term in time and each of those modes: (N, K). No mode acts on another.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from math import prod

import numpy as np
from scipy.interpolate import BSpline
from scipy.ndimage import gaussian_filter

from solver.arrays import Array, along_axes
from solver.cache import cached_property
from solver.film.depth import Depth
from solver.film.layers import Layers
from solver.film.layout import Layout
from solver.film.modes import AxisModes
from solver.film.narrow import Followed
from solver.film.terms import Terms
from solver.geometry.grid import Face
from solver.problem import Problem
from solver.problem.fields import Field

BATCH = 2**19
"""Entries of the Jacobian that are worked on at a time in double precision."""


@dataclass(frozen=True, eq=False)
class Model:
    layout: Layout
    terms: Terms
    size: float
    """The RMS of the signal."""
    theta: Array
    """The unknown constants, each as a standard normal variable."""
    strictness: int = 1
    """At 2, the depth and the remainder are solved on finer cells."""

    @cached_property
    def problem(self) -> Problem:
        """With values for the unknowns and the signals."""
        problem = self.layout.problem
        pairs = zip(problem.constants.items(), self.theta, strict=True)
        values = {name: constant.value(x) for (name, constant), x in pairs}
        return problem.given({**values, **problem.signals})

    @cached_property
    def layers(self) -> Layers:
        return Layers(self.followed, 1e-3 * self.size)

    @cached_property
    def followed(self) -> Followed:
        return Followed(self.problem, self.layout, self.terms.level, self.size, self.strictness)

    @cached_property
    def start(self) -> Array:
        """What is known of p, at the nodes: the stated start, or else the film's level."""
        value, box = self.problem.initial.value, self.layout.box
        known = value(box.position) if isinstance(value, Field) else self.terms.level
        start = self.layout.turned(np.broadcast_to(known, box.shape))
        if self.strictness > 1:  # Taken as linear in depth, a curved start gains this much.
            mirrored = np.pad(start, [(1, 1)] + [(0, 0)] * (start.ndim - 1), "reflect")
            return start - np.diff(mirrored, 2, 0) / 12
        return start

    @cached_property
    def along(self) -> list[AxisModes]:
        """The modes along a frame's rows and columns."""
        box, exchange = self.layout.box, self.layers.exchange
        return [
            AxisModes.of(box.shape[a], (h * exchange(Face(a, 0)), h * exchange(Face(a, 1))))
            for a, h in zip(self.layout.axes, box.spacing[list(self.layout.axes)], strict=True)
        ]

    @cached_property
    def roughness(self) -> Array:
        """‖∇p‖² for each coefficient of p, in cells, (depth, K)."""
        pairs = zip(self._modes, self.layout.spacing, strict=True)
        squares = reduce(np.add.outer, [modes.squares / h**2 for modes, h in pairs])
        return squares.reshape(len(squares), -1).astype(np.float32)

    @cached_property
    def roughness_histogram(self) -> tuple[Array, Array]:
        """Values of the `roughness` that are 10 % apart, and how common each is."""
        bins = (10 * np.log(self.roughness.ravel() / 1e-10 + 1)).round().astype(int)
        return 1e-10 * np.expm1(np.arange(bins.max() + 1) / 10), np.bincount(bins) / len(bins)

    def coefficients(self, p: Array) -> Array:
        """The coefficients in the modes of a nodal array."""
        return along_axes(self._analysis, p.astype(np.float32, copy=False)).reshape(len(p), -1)

    def nodal(self, coefficients: Array) -> Array:
        return along_axes(self._synthesis, coefficients.reshape(self.start.shape))

    def pixels(self, modal: Array) -> Array:
        """From the film's coefficients (N, K) to its terms (N, *pixels)."""
        return along_axes(self._sampling, modal.reshape(-1, *self.start.shape[1:]))

    def modal(self, pixels: Array) -> Array:
        """The transpose of `pixels`, which is its inverse if the film `is_complete`."""
        return along_axes([each.T for each in self._sampling], pixels).reshape(len(pixels), -1)

    def residual(self, p: Array, remainder: Array | float) -> Array:
        """The measured terms less those of p, (N, *pixels), given what the layers leave out."""
        return self.terms.values - remainder - self._of_rest - self.pixels(self.film_of(p))

    def on_face(self, unexplained: Array) -> Array:
        """The way back from `unexplained`. These terms hold for any θ, and the modes may not."""
        film = self.film_of(self.start) + unexplained
        amounts = film / np.where(self.gains, self.gains, np.inf).astype(np.float32)
        nodal = along_axes(self._synthesis[1:], amounts.reshape(-1, *self.start.shape[1:]))
        return self._of_rest + nodal

    def unexplained(self, on_face: Array) -> Array:
        """From terms at the nodes of the face to their coefficients (N, K), less the start's."""
        amounts = along_axes(self._analysis[1:], on_face - self._of_rest).reshape(len(on_face), -1)
        return amounts * self.gains.astype(np.float32) - self.film_of(self.start)

    def film_of(self, p: Array) -> Array:
        """The coefficients (N, K) of the layers' film of p − rest."""
        if (p == self.layers.rest).all():
            return np.zeros((len(self.terms.values), len(self.gains)), np.float32)
        return self.film(self.coefficients(p - self.layers.rest))

    @property
    def _of_rest(self) -> Array:
        """The terms of the layers' rest, which broadcast against a film's."""
        terms = np.float32(self.layers.rest - self.terms.level) * self.terms.functions.sum(axis=0)
        return terms.reshape(-1, *[1] * len(self.along))

    @cached_property
    def seen(self) -> float:
        """The share of the face that has readings."""
        spans = (np.sum(matrix**2) / np.count_nonzero(gains) for matrix, gains in self._sights)
        return float(min(prod(spans), 1) * self.terms.weights.mean())

    @cached_property
    def is_complete(self) -> bool:
        """Whether the pixels tile the face and have every reading."""
        grams = ((matrix.T @ matrix, np.diag(gains != 0)) for matrix, gains in self._sights)
        return self.terms.weights.min() == 1 and all(np.allclose(*g, atol=1e-6) for g in grams)

    @cached_property
    def coverage(self) -> Array:
        """How much of each node of the face the readings cover, from 0 to 1."""
        box, shares = self.layout.box, []
        for axis, centres in zip(self.layout.axes, self.layout.centres, strict=True):
            width = max(box.spacing[axis], abs(centres[1] - centres[0]))
            hats = np.maximum(1 - abs(box.axes[axis][:, None] - centres) / width, 0)
            shares.append(hats / np.maximum(hats.sum(axis=1, keepdims=True), 1e-9))
        return along_axes(shares, self.terms.weights.mean(axis=0))

    def out_of_view(self, which: Array) -> Array:
        """The products of these modes over the part of the face that has no readings near it."""
        places = np.nonzero(gaussian_filter(self.coverage, 1) < 0.5)
        numbers = np.unravel_index(which, self.coverage.shape)
        factors = zip(self.along, places, numbers, strict=True)
        shapes = reduce(np.multiply, [modes.shapes[at][:, i] for modes, at, i in factors])
        return shapes.T @ shapes

    @cached_property
    def gains(self) -> Array:
        """From each mode's amplitude on the face to its coefficient in the film, (K,)."""
        return reduce(np.multiply.outer, [gains for _, gains in self._sights]).ravel()

    @cached_property
    def uniform(self) -> Array:
        """The squared coefficients of a face of ones, whatever part of it is seen, (K,)."""
        ones = along_axes(self._analysis[1:], np.ones((1, *self.start.shape[1:]), np.float32))
        return (ones.ravel() * self.gains.astype(np.float32)) ** 2

    @cached_property
    def radial(self) -> Array:
        """The squared coefficients of a frame that falls off from its middle, as a lens makes
        it."""
        squares = [np.linspace(-1, 1, count) ** 2 - 1 / 3 for count in self.terms.values.shape[1:]]
        return self.modal(reduce(np.add.outer, squares)[None].astype(np.float32))[0] ** 2

    @cached_property
    def squares(self) -> Array:
        """ξ of each mode, (K,)."""
        spacing = self.layout.box.spacing[list(self.layout.axes)]
        parts = zip(self.along, spacing, self.layers.ratios, strict=True)
        return reduce(np.add.outer, [r * (m.angles / h) ** 2 for m, h, r in parts]).ravel()

    @property
    def spreading(self) -> Array:
        """How far each mode decays along the face during the film, in powers of e, (K,)."""
        return self.squares / self._depth.unit

    def jacobian(self, which: Array | slice) -> Array:
        """The Jacobian of these modes: from p's coefficients to the film's, (·, N, depth)."""
        return (
            self._response(self._depth.place(self.squares[which])) * self.gains[which, None, None]
        )

    def batches(self) -> Iterator[slice]:
        """All the modes, a few at a time."""
        count = max(BATCH // (len(self.start) * len(self.terms.values)), 1)
        return (slice(first, first + count) for first in range(0, len(self.gains), count))

    def film(self, coefficients: Array) -> Array:
        """The coefficients (N, K) of the film of a p that is measured from the layers' rest."""
        parts = [np.matvec(self.jacobian(b), coefficients[:, b].T) for b in self.batches()]
        return np.concatenate(parts, dtype=np.float32).T

    def states(self, p: Array, times: Sequence[float] | Array) -> Iterator[Array]:
        """u at these `times`."""
        rest = self.layers.rest
        fields = along_axes(self._analysis[1:], p - rest).reshape(len(p), -1)
        for t in times:
            later = self._depth.advanced(fields, self.squares, t).reshape(p.shape)
            yield rest + along_axes(self._synthesis[1:], later) if t else p

    @cached_property
    def _depth(self) -> Depth:
        return Depth.of(self.layers, self.squares.max(), self.strictness)

    @cached_property
    def _response(self) -> BSpline:
        layout, cosines = self.layout, self._modes[0].shapes
        return self._depth.response(layout.filmed, layout.times, self.terms.functions, cosines)

    @cached_property
    def _modes(self) -> list[AxisModes]:
        return [AxisModes.of(len(self.start)), *self.along]

    @cached_property
    def _analysis(self) -> list[Array]:
        return [modes.analysis.astype(np.float32) for modes in self._modes]

    @cached_property
    def _synthesis(self) -> list[Array]:
        return [modes.shapes.astype(np.float32) for modes in self._modes]

    @cached_property
    def _sights(self) -> list[tuple[Array, Array]]:
        box, layout = self.layout.box, self.layout
        return [
            modes.seen_by((centres - box.bounds[axis][0]) / box.spacing[axis])
            for modes, axis, centres in zip(self.along, layout.axes, layout.centres, strict=True)
        ]

    @cached_property
    def _sampling(self) -> list[Array]:
        return [matrix.astype(np.float32) for matrix, _ in self._sights]
