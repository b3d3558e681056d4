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
from .problem.boundary import Convective, Coupled, Heated, Held, Insulated, Measured, Open
from .problem.film import Film
from .problem.initial import Initial
from .problem.joints import Contact, Lump
from .problem.measurements import Measurements
from .problem.outputs import AtPoint, BodyMean, Into
from .problem.unknowns import Constant, Curve, Estimate, Instrument, Signal
from .progress import Progress, Step
from .reconstruction import reconstruct
from .study import Experiment, Study, solve_study
from .synthetic import add_noise, compare, simulate, simulate_film

__all__ = [
    "Along",
    "AtPoint",
    "BlowUp",
    "BodyMean",
    "Carleman",
    "Caveat",
    "Constant",
    "Contact",
    "Convective",
    "Coupled",
    "Curve",
    "Diverged",
    "Estimate",
    "Experiment",
    "Film",
    "Fit",
    "Grid",
    "Heated",
    "Held",
    "Initial",
    "Instrument",
    "Insulated",
    "Into",
    "InvalidInput",
    "Lump",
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
    "Study",
    "Unresolved",
    "add_noise",
    "compare",
    "reconstruct",
    "set_ups",
    "simulate",
    "simulate_film",
    "solve_study",
]
