"""A request with runs: which file goes with which, and whether they go together."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from heatback.answers import Validation
from heatback.checking.experiment import MeshReader, checked
from heatback.checking.fields import validated
from heatback.checking.uploads import data_beside_a_file
from heatback.errors import ProblemError
from heatback.limits import Limits
from heatback.schema.assessment import Cost
from heatback.schema.request import FileData, FilmData, Request, Run
from heatback.schema.runs import MOST_RUNS, written_out
from heatback.schema.units import Units
from heatback.sending.submission import File
from heatback.solving.labels import units_of
from heatback.solving.study import completed, in_terms_of_runs, shared_outputs
from heatback.solving.wording import in_run, name_of
from solver import InvalidInput
from solver.study import check_study

_KEPT_PER_NODE, _KEPT_PER_READING = 10_000, 40
"""Bytes, for each run that waits while another is solved."""
_FEWER = "Give fewer runs, or less in each."


def checked_study(
    given: dict[str, Any], files: Sequence[File], mesh: MeshReader | None, limits: Limits
) -> Validation:
    """With several files and no `runs`, each file is one. The mesh file is that of every run."""
    request = _validated(given, files, limits)
    own_files, units = _files_of(request, files), _units(request)
    found, runs, experiments, readings = list[Validation](), list[Run](), [], 0
    for number, (stated, file) in enumerate(zip(request.runs, own_files, strict=True)):
        run = completed(number, request)
        with in_run(number, request):
            try:
                one, experiment = checked(
                    run.model_copy(update={"units": units}), file, mesh, limits
                )
            except ProblemError as error:
                problem = error.problem
                raise InvalidInput(
                    problem.detail, problem.remedy or "", field=problem.field
                ) from None
        readings += one.cost.samples * one.cost.sensors + 10 * one.cost.nodes
        limits.enforce("readings", readings, "numbers in all the runs", _FEWER, field="runs")
        # What the first file says of its units holds for the others, which are converted.
        read = units_of(one.request).model_dump(include={"length", "time", "value"})
        units = units.model_copy(update=read)
        as_stated = {key: getattr(stated, key) for key in ("unknowns", "outputs", "units")}
        as_stated |= {"data": stated.data} if stated.data.kind == "synthetic" else {}
        as_stated |= {"units": units} if stated.data.kind == "planned" else {}
        as_stated["label"] = stated.label or (file.name[:200] if file and files[1:] else None)
        runs.append(one.request.model_copy(update=as_stated | {"file": None}))  # type: ignore[arg-type]
        found.append(one)
        experiments.append(replace(experiment, own=stated.unknowns))
    shared_outputs(request, [completed(number, request) for number in range(len(runs))])
    with in_terms_of_runs(request):
        check_study(experiments, [*request.unknowns])
    reports = [each.file for each in found if each.file]
    return Validation(
        request=request.model_copy(update={"runs": runs}),
        warnings=[
            each.model_copy(update={"message": f"In {name_of(number, request)}: {each.message}"})
            for number, one in enumerate(found)
            for each in one.warnings
        ],
        cost=_cost([each.cost for each in found], limits),
        file=next(iter(reports), None),
        files=reports,
        body=found[request.first_fitted].body,
    )


def _validated(given: dict[str, Any], files: Sequence[File], limits: Limits) -> Request:
    given = given | {"runs": given.get("runs") or [{}] * len(files)}
    if isinstance(runs := given["runs"], list):
        if len(runs) > MOST_RUNS:
            cause = f"The limit on runs is {MOST_RUNS}, and this has {len(runs):,}."
            raise InvalidInput(cause, "Fit them in groups.", field="runs")
        size = len(runs) * _numbers_in(given | {"runs": None})
        limits.enforce("readings", size, "numbers in all the runs", _FEWER, field="runs")
    given = written_out(given)
    for run in given["runs"] if files and isinstance(runs, list) else ():
        if isinstance(run, dict):
            run["data"] = data_beside_a_file(run["data"])
    return validated(Request, given, "A run has the top's keys too, unless it sets them to null. ")


def _numbers_in(value: Any) -> int:
    if isinstance(value, dict | list):
        return sum(map(_numbers_in, value.values() if isinstance(value, dict) else value))
    return 1 + (len(value) // 8 if isinstance(value, str) else 0)


def _files_of(request: Request, files: Sequence[File]) -> list[File | None]:
    """A run has the file that it names. The others that need one take the rest in order."""
    chosen: list[File | None] = [None] * len(request.runs)
    names, waiting = ", ".join(repr(file.name) for file in files) or "none", []
    for number, run in enumerate(request.runs):
        if run.file:
            wanted = run.file, PureWindowsPath(run.file).name
            if len(named := [file for file in files if file.name in wanted]) != 1:
                cause = f"{len(named) or 'No'} files of the name {run.file!r} came."
                raise InvalidInput(
                    cause, f"Those that came are {names}.", field=f"runs.{number}.file"
                )
            chosen[number] = named[0]
        elif (
            isinstance(run.data, FileData | FilmData) and getattr(run.data, "frames", None) is None
        ):
            waiting.append(number)
    spare = [file for file in files if not any(file is each for each in chosen)]
    if len(files) == 1 and (waiting or not spare):  # Each run picks its own rows or columns.
        spare = [*files] * len(waiting)
    if files and len(spare) != len(waiting):
        raise InvalidInput(
            f"{len(waiting)} of the runs wait for a file, and {len(spare)} of the files for a run.",
            f"Send one for each, in order, or give each run its file's name: {names}.",
            field="runs",
        )
    for number, file in zip(waiting, spare, strict=False):
        chosen[number] = file
    return chosen


def _units(request: Request) -> Units:
    """The units that any of the runs states, since the unknowns that they share have one value."""
    stated: dict[str, str] = {}
    for number, run in enumerate(request.runs):
        for key, unit in run.units.model_dump(exclude={"unknowns"}, exclude_none=True).items():
            if stated.setdefault(key, unit) != unit:
                cause = f"It is {unit}, and that of an earlier run is {stated[key]}."
                remedy = "State one for all. A file's own unit, or data.units, is converted to it."
                raise InvalidInput(cause, remedy, field=f"runs.{number}.units.{key}")
    return request.units.model_copy(update=stated)


def _cost(costs: Sequence[Cost], limits: Limits) -> Cost:
    kept = sum(_KEPT_PER_NODE * c.nodes + _KEPT_PER_READING * c.samples * c.sensors for c in costs)
    memory = max(each.memory_bytes for each in costs) + kept
    limits.enforce("memory_bytes", memory, "bytes of memory", _FEWER, field="runs")
    return Cost(
        nodes=max(each.nodes for each in costs),
        sensors=max(each.sensors for each in costs),
        samples=sum(each.samples for each in costs),
        memory_bytes=memory,
    )
