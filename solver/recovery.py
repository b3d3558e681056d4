"""A released import path of `solver.reconstruct`."""

from solver.reconstruction import reconstruct

__all__ = ["reconstruct"]
