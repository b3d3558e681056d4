"""Recover p = u(·, 0) in c(x) u_t = Δu + q(u) from sensor records: arrays in, arrays out."""

from solver.boundary import Convective, Held, Insulated, Measured
from solver.cache import set_ups
from solver.carleman import Carleman
from solver.errors import BlowUp, Diverged, InvalidInput, SolverError
from solver.grid import Grid
from solver.measurements import Measurements
from solver.method import Caveat, Fit, Method, Reconstruction
from solver.problem import Problem
from solver.progress import Progress, Step
from solver.reconstruction import reconstruct
from solver.refined import Refined
from solver.synthetic import add_noise, compare, simulate

__all__ = [
    "BlowUp",
    "Carleman",
    "Caveat",
    "Convective",
    "Diverged",
    "Fit",
    "Grid",
    "Held",
    "Insulated",
    "InvalidInput",
    "Measured",
    "Measurements",
    "Method",
    "Problem",
    "Progress",
    "Reconstruction",
    "Refined",
    "SolverError",
    "Step",
    "add_noise",
    "compare",
    "reconstruct",
    "set_ups",
    "simulate",
]
