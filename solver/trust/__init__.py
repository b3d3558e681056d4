"""How far to trust a reconstruction, judged without the truth."""

from solver.trust.verdict import judged

__all__ = ["judged"]
