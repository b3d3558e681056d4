"""Films of a flame on a steel plate and of a jet on a steel sheet, made without the solver."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from solver.arrays import Array

K, C, NOISE = 16.0, 3.9e6, 0.05
SIDES = 0.06, 0.04, 0.002


def centres(length: float, count: int) -> Array:
    return length * (np.arange(count) + 0.5) / count


def flame(x: Array, y: Array, t: Array) -> Array:
    """A spot of 4 mm that weaves along the plate, in W/m². It is lit for 8 s."""
    square = (x - 0.012 - 0.0045 * t) ** 2 + (y - 0.02 - 0.008 * np.cos(0.6 * t)) ** 2
    return 3e5 * np.exp(-square / 0.004**2) * np.clip(np.minimum(2 * t, 4 * (8 - t)), 0, 1)


@dataclass(frozen=True)
class Plate:
    """An insulated plate at 20 °C, whose face z = 0 takes a flux. Its series is exact but for a
    flux that is taken as level over a fifth of a frame."""

    flux: Callable[[Array, Array, Array], Array] = flame
    pixels: tuple[int, int] = (240, 160)
    frames: int = 251
    face: str = "zmax"

    @property
    def times(self) -> Array:
        return np.linspace(0, 10, self.frames)

    @property
    def places(self) -> list[Array]:
        return [centres(side, count) for side, count in zip(SIDES, self.pixels, strict=False)]

    def u(self, x: Array, y: Array, z: float) -> Array:
        """(x, y, times)."""
        orders = np.arange(self._amplitudes.shape[-1])
        beyond = self._amplitudes[..., -1] * orders[-1] ** 2 * (z == 0) / (orders[-1] + 0.5)
        on_face = self._amplitudes @ np.cos(orders * np.pi * z / SIDES[2]) + beyond
        across, up = (_cosines(each, side) for each, side in zip((x, y), SIDES, strict=False))
        return 20 + np.moveaxis(across @ on_face @ up.T, 0, -1)

    def film(self, seed: int = 0) -> Array:
        clean = self.u(*self.places, z=SIDES[2] * (self.face == "zmax")).T.astype(np.float32)
        return clean + NOISE * np.random.default_rng(seed).standard_normal(clean.shape, np.float32)

    def request(self, seed: int = 0) -> dict[str, Any]:
        faces = dict.fromkeys(("xmin", "xmax", "ymin", "ymax", "zmax"), "insulated")
        view = [[0, side] for side in SIDES]
        return {
            "initial": 20,
            "equation": {"conductivity": K, "heat_capacity": C},
            "unknowns": {"flux": {"over": ["x", "y", "t"]}},
            "domain": {"bounds": view, "boundary": faces | {"zmin": {"heat_flux": "flux"}}},
            "outputs": {"power": {"into": "zmin"}},
            "data": {
                "times": self.times,
                "frames": self.film(seed),
                "face": self.face,
                "view": view[:2],
            },
        }

    @cached_property
    def _amplitudes(self) -> Array:
        """The amplitudes of the cosines along x, y and z, (times, ·, ·, ·)."""
        x, y = (centres(side, 96) for side in SIDES[:2])
        across, up = _cosines(x, SIDES[0]), _cosines(y, SIDES[1])
        orders = np.ix_(range(48), range(48), range(20))
        rates = K / C * sum((np.pi * n / side) ** 2 for n, side in zip(orders, SIDES, strict=True))
        step, rates = self.times[1] / 5, np.maximum(rates, 1e-12)
        decays, gains = np.exp(-rates * step), -np.expm1(-rates * step) / rates
        gains = gains * (2 - (orders[2] == 0)) / (C * SIDES[2])
        found = np.zeros((self.frames, *rates.shape))
        for frame, start in enumerate(self.times[:-1]):
            now = found[frame]
            for t in start + centres(5 * step, 5):
                load = across.T @ (self.flux(x[:, None], y, t) + np.zeros((96, 96))) @ up / 96**2
                now = decays * now + gains * load[..., None]
            found[frame + 1] = now
        return found


def jet(x: Array, y: Array) -> Array:
    """The h of a jet of air, with a second peak around it, in W/(m² K)."""
    radius = np.hypot(x - 0.036, y - 0.043)
    return (
        40 + 380 * np.exp(-((radius / 0.008) ** 2)) + 140 * np.exp(-((radius / 0.005 - 3.6) ** 2))
    )


@dataclass(frozen=True)
class Sheet:
    """A square sheet of 80 mm by 1 mm at 22 °C, heated by a current and cooled by a jet."""

    h: Callable[[Array, Array], Array] = jet
    pixels: int = 64
    frames: int = 161
    side, thickness, heating = 0.08, 0.001, 3e6

    @property
    def times(self) -> Array:
        return np.linspace(0, 40, self.frames)

    @property
    def places(self) -> list[Array]:
        return [centres(self.side, self.pixels)] * 2

    def film(self, seed: int = 0) -> Array:
        """By up to three cells to a pixel, and exact in time."""
        parts = int(np.clip(200 // self.pixels, 1, 3))
        x = centres(self.side, count := parts * self.pixels)
        steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count)) / (
            x[1] - x[0]
        )
        losses = K * sparse.kronsum(steps.T @ steps, steps.T @ steps)
        losses += sparse.diags_array(self.h(x, x[:, None]).ravel() / self.thickness)
        source = sparse.csr_array(np.full((count**2, 1), self.heating))
        system = sparse.block_array([[-losses, source], [None, sparse.csr_array((1, 1))]]) / C
        start = np.r_[np.zeros(count**2), 1]
        rises = expm_multiply(system.tocsr(), start, 0, self.times[-1], self.frames)[:, :-1]
        clean = 22 + rises.reshape(-1, self.pixels, parts, self.pixels, parts).mean(axis=(2, 4))
        return clean + NOISE * np.random.default_rng(seed).standard_normal(clean.shape)

    def request(self, seed: int = 0) -> dict[str, Any]:
        heating, view = f"{self.heating} - h*(u - 22)/{self.thickness}", [[0, self.side]] * 2
        return {
            "initial": 22,
            "equation": {"conductivity": K, "heat_capacity": C, "heating": heating},
            "unknowns": {"h": {"over": ["x", "y"], "guess": 100}},
            "domain": {"bounds": view, "boundary": "insulated"},
            "data": {"times": self.times, "frames": self.film(seed), "view": view},
        }


def _cosines(x: Array, side: float) -> Array:
    orders = np.arange(48)
    return np.cos(np.outer(x, orders) * np.pi / side) * np.sqrt(2 - (orders == 0))
