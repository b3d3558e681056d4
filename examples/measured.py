"""Recover the starting temperature of an insulated copper rod from three thermocouples.

Needs a server: run `heatback serve` first, or set HEATBACK_URL.
"""

import numpy as np

import heatback

LENGTH, DIFFUSIVITY = 0.5, 1.1e-4  # m, m²/s


def temperature(x, t):
    """An exact solution in °C, which stands in for the experiment."""
    k = np.pi / LENGTH * np.arange(3)
    return (np.exp(-DIFFUSIVITY * np.outer(t, k**2)) * [50, 20, -10]) @ np.cos(np.outer(k, x))


times = np.arange(0, 600, 2.0)
points = np.array([[0.0], [0.2], [LENGTH]])
values = np.random.default_rng(0).normal(temperature(points, times), 0.05)
values[100:130, 1] = np.nan  # The middle sensor drops out for a minute.

request = {
    "equation": {"diffusivity": DIFFUSIVITY},
    "domain": {"bounds": [[0, LENGTH]], "boundary": "insulated"},
    "data": {"kind": "measured", "times": times, "points": points, "values": values},
}

with heatback.Client() as client:
    result = client.solve(request)

print(result.summary())
print(f"Largest error: {np.abs(result.p - temperature(result.axes[0], 0)).max():.2f} K")
