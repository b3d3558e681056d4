"""A model's linearisation, by the kind of its steps."""

from collections.abc import Callable

from solver.forward.modal.model import ModalModel, ModalRun
from solver.forward.modal.tangent import ModalTangent
from solver.forward.model import Model, Run
from solver.forward.perturbations import Observation, Tangent


def tangent_of(
    model: Model, run: Run, observation: Observation, callback: Callable[[], None]
) -> Tangent:
    """The `model`, linearised around this `run` of it."""
    if isinstance(model, ModalModel) and isinstance(run, ModalRun):
        return ModalTangent.of(model, run, observation, callback)
    from solver.forward.implicit.model import ImplicitModel, ImplicitRun  # A box loads neither.
    from solver.forward.implicit.tangent import ImplicitTangent

    assert isinstance(model, ImplicitModel) and isinstance(run, ImplicitRun)
    return ImplicitTangent(model, run, observation, callback)
