"""Specimens, and what their loggers and cameras record."""

import numpy as np

from tests import films

LENGTH, DIAMETER, PLACES = 200, 6, {"TC1": 0, "TC2": 60, "TC3": 130, "TC4": 200}
K, RHO_C, H, AIR = 44, 7800 * 450, 14, 21
PROBE = {"Conductivity, W/(m K)": 21, "Density, kg/m³": 8000, "Specific heat, J/(kg K)": 550}


def cooling_bar(x, t, h=H):
    """A steel bar with insulated ends, at x in millimetres and t in seconds."""
    waves = np.pi / (LENGTH / 1000) * np.arange(3)
    rates = K / RHO_C * waves**2 + 4 * h / (RHO_C * DIAMETER / 1000)
    return AIR + np.exp(-np.outer(t, rates)) * [40, 15, -10] @ np.cos(np.outer(waves, x) / 1000)


def logger_file(h=H, unit="°C", air=False):
    times = np.arange(0, 900, 5.0)
    readings = np.random.default_rng(0).normal(cooling_bar([*PLACES.values()], times, h), 0.03)
    headings = ["Time (s)", *(f"{name} ({unit})" for name in PLACES), *["Room air"] * air]
    rows = np.c_[times, readings, np.full((len(times), int(air)), AIR)].round(2)
    text = "\n".join(",".join(map(str, row)) for row in [headings, *rows])
    return {"name": "bar.csv", "mimeType": "text/csv", "buffer": text.encode()}


def counts():
    return np.uint16(100 * films.film(films.BLOCK, (32, 24), np.arange(60) / 8).frames)
