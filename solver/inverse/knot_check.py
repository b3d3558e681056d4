"""The check of the knots: more are put in where a fit shows that a curve needs them."""

from dataclasses import replace
from typing import Any

import numpy as np

from solver.forward.model import Model
from solver.forward.selection import with_finer_knots
from solver.inverse.error_kinds import FAINT
from solver.inverse.inversion import Inversion
from solver.inverse.iterate import Iterate
from solver.inverse.linearisation import Linearisation
from solver.sensors.spikes import spikes_in, without


def finer_curves(linear: Linearisation, at: Iterate) -> tuple[Inversion, Iterate] | None:
    """An inversion with more knots where a curve over u or a coordinate bends, and `at` in it."""
    inversion = linear.inversion
    knots = dict(inversion.unknowns.knots)
    for name, part in inversion.unknowns.curves.items():
        if knots[name].over != "t":
            covariance = linear.posterior.theta_covariance[part, part]
            knots[name] = knots[name].refined(at.theta[part], covariance, at.model)
    return _with(inversion, at, inversion.model, knots)


def finer_histories(inversion: Inversion, at: Iterate) -> tuple[Inversion, Iterate] | None:
    """The inversion with more knots where the residuals hold detail that a history's knots are too
    far apart for."""
    if inversion.model.problem.maps or not inversion.model.problem.histories:
        return None
    values = inversion.unknowns.values(at.theta)
    model = with_finer_knots(inversion.model, at.model.residuals(at.run), values)
    knots = {
        name: own.moved(lambda *_: model.time_grid.times) if own.over == "t" else own
        for name, own in inversion.unknowns.knots.items()
    }
    return _with(inversion, at, model, knots)


def without_spikes(inversion: Inversion, at: Iterate) -> tuple[Inversion, Iterate] | None:
    """The inversion without the readings whose residuals are spikes, which a steep signal had
    hidden."""
    model, residuals = inversion.model, at.model.residuals(at.run)
    channels = model.channels
    noise = np.hypot(channels.noise_in(residuals), FAINT * channels.size)
    spikes = spikes_in(residuals, noise, are_level=True)
    if model.problem.initial.is_free:
        spikes[channels.times < model.first_instants] = False
    if not (model.has_spare_records and (spikes := spikes & model.informative).any()):
        return None
    model = replace(model, channels=without(channels, spikes))
    inversion = inversion.of_model(model)
    return inversion, inversion.at(at.p, at.theta, at.run)


def _with(
    inversion: Inversion, at: Iterate, model: Model, knots: dict[str, Any]
) -> tuple[Inversion, Iterate] | None:
    unknowns = inversion.unknowns
    if sum(map(len, knots.values())) == sum(map(len, unknowns.knots.values())):
        return None
    theta = [
        at.theta[unknowns.constants],
        *(knots[n].like(unknowns.knots[n], at.theta[part]) for n, part in unknowns.curves.items()),
        *(at.theta[part] for _, part in unknowns.error_parts),
        at.theta[unknowns.of_timing],
    ]
    finer = replace(inversion, unknowns=replace(unknowns, knots=knots)).of_model(model)
    return finer, finer.at(
        at.p, np.concatenate(theta), at.run if model is inversion.model else None
    )
