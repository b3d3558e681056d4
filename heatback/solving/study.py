"""A request with runs: each as a request of its own, and their results as one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from heatback.limits import UNLIMITED
from heatback.result import Caveat, Result
from heatback.schema.request import Request, Run, SyntheticData
from heatback.schema.runs import names_in, words
from heatback.solving import translate
from heatback.solving.expressions import expression
from heatback.solving.outputs import reported, wanted_of
from heatback.solving.prepared import Prepared
from heatback.solving.wording import in_run, in_terms_of, name_of
from solver import Experiment, InvalidInput, SolverError, Study, solve_study
from solver.problem.fields import VARIABLES, Field
from solver.problem.outputs import variable_of
from solver.progress import Observer

_UNSETTLED = (
    "The runs had not settled on their shared unknowns when the fit stopped. Fit each alone, and "
    "look for one that disagrees or that needs an unknown of its own."
)


def completed(number: int, request: Request) -> Run:
    """The run with the shared unknowns that it uses, and the formulas that it can work out.

    Simulated noise differs from run to run, though they may have one seed.
    """
    run = request.runs[number]
    used = names_in(run.model_dump())
    unknowns = {n: each for n, each in request.unknowns.items() if n in used} | run.unknowns
    lacking = _declared(request) - {*unknowns, *run.signals}
    outputs = {
        name: each
        for name, each in run.outputs.items()
        if request.outputs.get(name) != each or lacking.isdisjoint(words(each))
    }
    if isinstance(data := run.data, SyntheticData):
        noise = data.noise.model_copy(update={"seed": data.noise.seed ^ (number << 40)})
        data = data.model_copy(update={"noise": noise})
    return run.model_copy(update={"unknowns": unknowns, "outputs": outputs, "data": data})


def shared_outputs(request: Request, runs: Sequence[Run]) -> dict[str, Field]:
    """The formulas of the shared unknowns alone, with the diffusivity if the runs have one."""
    wanted, own = dict(request.outputs), _declared(request) - request.unknowns.keys()
    texts = {str(wanted_of(run).get("diffusivity")) for run in runs if run.fit}
    if len(texts) == 1 and "diffusivity" in wanted_of(runs[0]).keys() - runs[0].outputs.keys():
        wanted.setdefault("diffusivity", texts.pop())
    unknowns = {name: translate.unknown_of(name, each) for name, each in request.unknowns.items()}
    formulas = {}
    for name, text in wanted.items():
        key = f"outputs.{name}"
        if own.isdisjoint(words(text)):
            formulas[name] = expression(str(text), [*unknowns, *"tuxyz"], key, UNLIMITED)
            variable_of(formulas[name], unknowns, key)
        elif name in request.outputs and not any(name in run.outputs for run in runs):
            cause = "No one run has all the unknowns and signals that it uses."
            raise InvalidInput(cause, "Use shared unknowns, or those of one run.", field=key)
    return formulas


@contextmanager
def in_terms_of_runs(request: Request) -> Iterator[None]:
    """Reword an error of the solver's about one of the runs."""
    try:
        yield
    except SolverError as error:
        if error.run is None:
            raise
        with in_run(error.run, request), in_terms_of(request.runs[error.run]):
            raise


def solved(
    request: Request, observe: Observer, timings: Callable[[], dict[str, float]]
) -> tuple[Result, list[Prepared]]:
    runs, prepared = [completed(i, request) for i in range(len(request.runs))], []
    for number, run in enumerate(runs):
        with in_run(number, request), in_terms_of(run):
            prepared.append(Prepared.of(run, observe))
    experiments = [
        Experiment(each.problem, each.data, translate.method_of(run.method), run.fit, run.unknowns)
        for each, run in zip(prepared, request.runs, strict=True)
    ]
    formulas = shared_outputs(request, runs)
    with in_terms_of_runs(request):
        study = solve_study(experiments, [*request.unknowns], formulas, observe)
    results = [each.result(found, {}) for each, found in zip(prepared, study.runs, strict=True)]
    is_simulated = all(isinstance(run.data, SyntheticData) for run in runs if run.fit)
    true = translate.true_values(request, UNLIMITED) if is_simulated else {}
    estimates, undefined = reported(study, formulas, true)
    first = next(each for each in results if not each.is_forecast)
    units = {
        key: {name: unit for run in results for name, unit in getattr(run.units, key).items()}
        for key in ("unknowns", "outputs")
    }
    whole = {
        "correlation": study.correlation,
        "history": study.history,
        "converged": study.converged,
        "runs": results,
        "label": request.label,
        "units": first.units.model_copy(update=units),
        "warnings": [*_warnings(request, study, results)],
        "notes": undefined,
        "instrument": {},
        "iterates": None,
        "timings": timings(),
    }
    return Result.model_validate(dict(first) | estimates | whole, from_attributes=True), prepared


def _warnings(request: Request, study: Study, results: Sequence[Result]) -> Iterator[Caveat]:
    for number, run in enumerate(results):
        for each in run.warnings:
            message = f"In {name_of(number, request)}: {each.message}"
            yield each.model_copy(update={"message": message})
    if not study.converged and all(run.converged for run in results):
        yield Caveat(code="not-converged", message=_UNSETTLED)


def _declared(request: Request) -> set[str]:
    """The names of all the study's unknowns and signals."""
    own = (name for run in request.runs for name in (*run.unknowns, *run.signals))
    return {*request.unknowns, *own} - {*VARIABLES}
