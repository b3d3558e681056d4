"""The models that judge the answer of a method which has none of its own."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.cores import cores
from solver.errors import SolverError
from solver.forward.model import Model
from solver.forward.resolution import basis_size
from solver.forward.selection import finer_model, model_of
from solver.forward.verification import NumericalError, readings_of
from solver.forward.window import Window
from solver.problem import Problem
from solver.problem.measurements import Measurements
from solver.trust.forward_check import ForwardCheck


@dataclass(frozen=True, eq=False)
class Reference:
    """The window and its models. They need no p, so they can be built while the method works."""

    window: Window

    @classmethod
    def prepared(cls, problem: Problem, data: Measurements) -> "Reference":
        """For the whole record, and built at once."""
        reference = cls(Window.of(problem, data, np.inf, {}))
        with suppress(SolverError):  # It is raised again where the model is needed.
            _ = reference.stricter, reference.window.channels.scatter
        return reference

    @cached_property
    def model(self) -> Model:
        """Half the steps and half the modes are enough to judge a fit by."""
        problem, channels = self.window.problem, self.window.channels
        count = basis_size(problem.body, len(channels.sensors))
        return model_of(problem, channels, count=max(count // 2, min(count, 256)), level=-1)

    @cached_property
    def stricter(self) -> Model:
        stricter = finer_model(self.model, {}, self.model.resolution)
        assert stricter
        return stricter

    def check(self, p: Array, callback: Callable[[], None]) -> ForwardCheck:
        model, stricter = self.model, self.stricter
        readings = cores.start(partial(readings_of, stricter, p, callback))
        run = model.run(p, callback)
        return ForwardCheck(
            model, run, NumericalError.beside(readings(), model, run, model.resolution)
        )
