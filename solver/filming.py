"""From a film to its reconstruction: by modes, by frames, or else by blocks of pixels."""

from dataclasses import replace
from functools import partial

import numpy as np

from solver.cores import cores
from solver.errors import InvalidInput
from solver.film.blocks import Blocks
from solver.film.pixels import sound
from solver.film.terms import noise_of
from solver.inverse import Refined
from solver.inverse.by_frames import answer as by_frames
from solver.inverse.by_modes import answer as by_modes
from solver.method import Method, Reconstruction
from solver.problem import Problem
from solver.problem.boundary import Held, Measured, Open
from solver.problem.film import Film
from solver.problem.measurements import FEWEST_TIMES
from solver.problem.unknowns import Camera
from solver.progress import Observer, Progress
from solver.sensing import of_sensors
from solver.trust.film_verdict import as_film, judged_film, judged_map


def check(problem: Problem, film: Film, method: Method) -> None:
    """Refuse what cannot be solved from a film. It reads no frame."""
    as_points = "or give some pixels as points and values."
    if not isinstance(method, Refined):
        cause = "Only the refined method takes a film."
        raise InvalidInput(cause, f"Use that, {as_points}", field="method")
    method.check_start(problem)
    if _windowed(problem, film, method) is None:
        cause = f"Fewer than {FEWEST_TIMES} frames lie in it."
        raise InvalidInput(cause, "Give a longer one.", field="window")
    for face, known in problem.boundary.items():
        if isinstance(known, Measured):
            cause = f"The face {face.name} has no condition, and a film needs one on every face."
            remedy = 'Say what it is, such as "insulated", or "open" where the body goes on.'
            raise InvalidInput(cause, remedy, field="boundary")
        if face.name == film.face and isinstance(known, Held | Open):
            cause = (
                f"The filmed face {face.name} is held or open, so it is no surface that shows p."
            )
            raise InvalidInput(cause, "Make it insulated or convective.", field="boundary")
    for name, size in vars(problem.instrument).items():
        if np.any(size) and not (name == "drift" and problem.maps and np.ndim(size) == 0):
            cause = "It describes single sensors, and these data are a film."
            remedy = "Leave it out. The pixels' own offsets are allowed for unasked."
            raise InvalidInput(cause, remedy, field=f"instrument.{name}")
    if by_frames.suits(problem, film):
        by_frames.check(problem, film)


def memory(problem: Problem, film: Film, method: Method) -> int:
    """An upper estimate of the bytes that it takes, with the film itself."""
    if by_modes.suits(problem):
        return by_modes.memory(problem, film)
    if by_frames.suits(problem, film):
        return by_frames.memory(problem, film)
    pixels = int(np.prod(film.frames.shape[1:]))
    return method.memory(problem, Blocks.of(film, problem).blank) + 4 * pixels * (
        len(film.times) + 60
    )


def of_film(problem: Problem, film: Film, method: Method, observe: Observer) -> Reconstruction:
    """The reconstruction with its fit and its warnings, for a problem that has been checked."""
    assert isinstance(method, Refined)
    film, preparing = (
        _windowed(problem, film, method) or film,
        partial(observe, Progress("preparing")),
    )
    is_free = (film.times > problem.initial.time_for(film.times)) & (not problem.is_driven)
    film, faults = sound(film, is_free, preparing)
    if by_modes.suits(problem):
        with cores.solving(observe) as own:
            found = judged_film(
                film, problem.grid, own, *by_modes.solve(problem, film, method, own)
            )
    elif by_frames.suits(problem, film):
        with cores.solving(observe) as own:
            found = judged_map(
                film, problem.grid, own, *by_frames.solve(problem, film, method, own)
            )
    else:
        found = _by_blocks(problem, Blocks.of(film, problem), method, observe)
    return replace(found, camera_faults=faults)


def _by_blocks(
    problem: Problem, blocks: Blocks, method: Refined, observe: Observer
) -> Reconstruction:
    noise = method.value_noise or noise_of(blocks.film, np.arange(len(blocks.film.times)))
    drift = problem.instrument.drift
    problem = problem.replaced(instrument=Camera(drift=noise if drift is None else drift))
    stated = method.value_noise and method.value_noise / np.sqrt(blocks.pixels)
    data = blocks.measurements(partial(observe, Progress("preparing")))
    found = of_sensors(problem, data, replace(method, value_noise=stated), observe)
    return as_film(replace(found, stated_noise=method.stated_noise), blocks, noise, observe)


def _windowed(problem: Problem, film: Film, method: Refined) -> Film | None:
    """The part that is to be used, if it is long enough."""
    if method.window == "auto":
        return film
    start = problem.initial.time_for(film.times)
    inside = (film.times >= start) & (film.times <= start + method.window)
    return film.until(start + method.window) if inside.sum() >= FEWEST_TIMES else None
