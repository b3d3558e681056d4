import numpy as np
import pytest

from solver import Measurements


@pytest.fixture
def record():
    """Make the exact readings of u(*x, t), by default at the boundary nodes."""

    def read(u, grid, points=None, times=None):
        points = grid.boundary_points() if points is None else points
        times = np.linspace(0, 1.5, 601) if times is None else times
        # A complex step gives the normal derivative to rounding error.
        stepped = u(*(points + 1e-30j * grid.normals(points)).T, times[:, None])
        fluxes = np.where(grid.normals(points).any(axis=1), stepped.imag * 1e30, np.nan)
        return Measurements(times, points, stepped.real, fluxes)

    return read
