"""One experiment as the solver takes it, and from the solver's answer to its result."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from heatback.bodies.report import still_true
from heatback.limits import UNLIMITED
from heatback.result import Caveat, Result, Truth
from heatback.schema.request import (
    FilmData,
    MeasuredData,
    PlannedData,
    Readings,
    Request,
    Run,
    SyntheticData,
)
from heatback.solving import translate
from heatback.solving.allowances import notes_on
from heatback.solving.film_doubts import doubts_about
from heatback.solving.joints import positions_of
from heatback.solving.labels import units_of
from heatback.solving.messages import Messages
from heatback.solving.outputs import reported
from heatback.solving.pixels import as_filmed
from heatback.solving.remedies import Inputs, remedies_of
from solver import Film, Grid, Measurements, Problem, Reconstruction
from solver.arrays import Array
from solver.problem.fields import Field, Values
from solver.problem.measurements import are_at
from solver.progress import Observer
from solver.synthetic import add_noise, compare, simulate, simulate_film


@dataclass(frozen=True)
class Prepared:
    request: Request
    problem: Problem
    given: Readings | PlannedData
    """Measured, or simulated."""
    data: Measurements | Film | Array
    source: Field | None
    true_values: Values
    """With the source, what was simulated. The solver gets neither."""

    @classmethod
    def of(cls, request: Request, observe: Observer) -> Self:
        problem, given = translate.problem_of(request, UNLIMITED), request.data
        source, true_values = None, dict[str, Any]()
        if isinstance(given, SyntheticData):
            true_values = dict(translate.true_values(request, UNLIMITED))
            true = problem.given(true_values)
            source = translate.source_of(request, true, UNLIMITED)
            given = _simulated(request, given, true, source, observe)
        data: Measurements | Film | Array
        if isinstance(given, FilmData):
            data = translate.film_of(given, request)
        elif isinstance(given, MeasuredData):
            data = translate.measurements_of(given, request, problem.body)
        else:
            assert isinstance(given, PlannedData)
            data = given.clock
        return cls(request, problem, given, data, source, true_values)

    def result(self, found: Reconstruction, timings: dict[str, float]) -> Result:
        request, problem, body = self.request, self.problem, self.problem.body
        (points, names), mesh = self._sensors(found), request.domain.mesh
        estimates, undefined = reported(found, problem.outputs, self.true_values)
        notes = [*getattr(self.given, "notes", []), *(mesh.notes if mesh else [])]
        truth = self.source and compare(found.p, self.source, body)
        result = Result.model_validate(
            vars(found)
            | estimates
            | ({"axes": list(body.axes)} if isinstance(body, Grid) else {"axes": [], "mesh": body})
            | ({"p_is_stated": True, "features": []} if problem.initial.is_known else {})
            | {
                "symmetry": body.symmetry,
                "points": points,
                "names": names,
                "label": request.label,
                "truth": truth and Truth.model_validate(truth, from_attributes=True),
                "warnings": self._warnings(found, names),
                "notes": [*notes, *notes_on(found, names), *undefined],
                "units": units_of(request),
                "timings": timings,
            },
            from_attributes=True,
        )
        if isinstance(self.given, FilmData):
            return as_filmed(result, top_down=self.source is None and self.given.view is None)
        return result

    def _sensors(self, found: Reconstruction) -> tuple[Array, list[str] | None]:
        """The sensors' positions and their names. One in a lump has no position, and the lump's
        name."""
        if film := found.fit and found.fit.film:
            places = (", ".join(f"{x:.3g}" for x in each) for each in film.points[:, film.axes])
            return film.points, [f"pixel at {place}" for place in places]
        if not isinstance(self.given, MeasuredData):
            return np.zeros((0, self.problem.body.ndim)), None
        assert isinstance(self.data, Measurements)
        in_lumps, names = are_at(self.data.points, self.problem.places.values()), self.given.names
        if in_lumps.any() and not names:
            places_given = enumerate(self.given.points)
            names = [each if isinstance(each, str) else f"sensor {i}" for i, each in places_given]
        return np.where(in_lumps[:, None], np.nan, self.data.points), names

    def _warnings(self, found: Reconstruction, names: list[str] | None) -> list[Caveat]:
        """A run's have no patch, since what mends one run may bear on them all."""
        request, data, doubts = self.request, self.data, list(getattr(self.given, "doubts", []))
        doubts += doubts_about(data, self.problem.grid) if isinstance(data, Film) else []
        doubts += still_true(mesh.doubts, self.problem) if (mesh := request.domain.mesh) else []
        remedies: list[dict[str, Any]] = [{}] * len(found.warnings)
        if not (isinstance(request, Run) or isinstance(data, np.ndarray)):
            remedies = remedies_of(found.warnings, Inputs(request, self.problem, data))
        message = Messages(request, units_of(request), names, isinstance(data, Film))
        return [Caveat(code="doubtful-data", message=doubt) for doubt in doubts] + [
            Caveat(code=each.code, message=message(each), sensors=list(each.sensors), **remedy)
            for each, remedy in zip(found.warnings, remedies, strict=True)
        ]


def _simulated(
    request: Request, plan: SyntheticData, true: Problem, source: Field, observe: Observer
) -> Readings:
    rng = np.random.default_rng(plan.noise.seed)
    if plan.pixels:
        blank, level = translate.film_of(plan, request), plan.noise.level
        film = simulate_film(true, source, blank, noise=level, rng=rng, observe=observe)
        return FilmData(frames=film.frames, times=film.times, face=plan.face, view=plan.view)
    places = plan.points
    points = None if places is None else positions_of(places, true.body, [*true.lumps])
    sampling: dict[str, Any] = {"duration": plan.duration, "samples": plan.samples}
    clean = simulate(true, source, **sampling, points=points, observe=observe, rng=rng)
    data = add_noise(clean, plan.noise.model, plan.noise.level, rng)
    return MeasuredData(
        times=data.times,
        points=data.points if places is None else places,
        values=data.values,
        normal_derivatives=None
        if np.isnan(data.normal_derivatives).all()
        else data.normal_derivatives,
    )
