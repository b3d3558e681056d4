"""`refined`: the full equation, fitted to the data by Gauss–Newton, with nothing to tune."""

from solver.refined.method import Refined

__all__ = ["Refined"]
