"""Several experiments that share unknowns: `sweeps` fits them together, `pool` weighs what each
says, and `forecast` predicts one that is not fitted."""

from solver.study.sweeps import MOST_SWEEPS, Experiment, Study, check_study, solve_study

__all__ = ["MOST_SWEEPS", "Experiment", "Study", "check_study", "solve_study"]
