from . import boundary as boundary
from . import trust as trust
from .boundary import Convective, Held, Insulated, Measured
from .cache import set_ups
from .carleman import Carleman
from .errors import BlowUp, Diverged, InvalidInput, SolverError
from .grid import Grid
from .measurements import Measurements
from .method import Caveat, Fit, Method, Reconstruction
from .problem import Problem
from .progress import Progress, Step
from .reconstruction import reconstruct
from .refined import Refined
from .synthetic import add_noise, compare, simulate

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
