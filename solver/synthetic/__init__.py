"""Synthetic experiments: simulate data from a known source, add noise, and score the answer."""

from solver.synthetic.comparison import Inclusion, Truth, compare
from solver.synthetic.noise import NoiseModel, add_noise
from solver.synthetic.simulation import simulate, simulation_memory

__all__ = [
    "Inclusion",
    "NoiseModel",
    "Truth",
    "add_noise",
    "compare",
    "simulate",
    "simulation_memory",
]
