from .cache import set_ups
from .carleman import Carleman
from .errors import BlowUp, Diverged, InvalidInput, SolverError, Unresolved
from .geometry.grid import Grid
from .geometry.mesh import Mesh
from .inverse import Refined
from .method import Caveat, Fit, Method, Reconstruction
from .problem import Problem
from .problem import boundary as boundary
from .problem.anisotropy import Along
from .problem.boundary import Convective, Heated, Held, Insulated, Measured, Open
from .problem.film import Film
from .problem.initial import Initial
from .problem.measurements import Measurements
from .problem.unknowns import Constant, Curve, Estimate, Instrument, Signal
from .progress import Progress, Step
from .reconstruction import reconstruct
from .synthetic import add_noise, compare, simulate, simulate_film

__all__ = [
    "Along",
    "BlowUp",
    "Carleman",
    "Caveat",
    "Constant",
    "Convective",
    "Curve",
    "Diverged",
    "Estimate",
    "Film",
    "Fit",
    "Grid",
    "Heated",
    "Held",
    "Initial",
    "Instrument",
    "Insulated",
    "InvalidInput",
    "Measured",
    "Measurements",
    "Mesh",
    "Method",
    "Open",
    "Problem",
    "Progress",
    "Reconstruction",
    "Refined",
    "Signal",
    "SolverError",
    "Step",
    "Unresolved",
    "add_noise",
    "compare",
    "reconstruct",
    "set_ups",
    "simulate",
    "simulate_film",
]
