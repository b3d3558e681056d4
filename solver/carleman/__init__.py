"""Le and Nguyen's method for c u_t = Δu + q(u). Start reading at `algorithm`."""

from solver.carleman.method import Carleman

__all__ = ["Carleman"]
