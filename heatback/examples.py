"""Ready requests: the four tests of Le and Nguyen's paper, and a few beyond it."""

from dataclasses import dataclass
from typing import Any

from heatback.errors import NotFound
from heatback.problems import problem
from heatback.request import Request

_PAPERS_C = (
    "1 + (3*(1 - 3*x)^2*exp(-9*x^2 - (3*y + 1)^2)"
    " - 10*(3*x/5 - 27*x^3 - 243*y^5)*exp(-9*x^2 - 9*y^2)"
    " - exp(-(3*x + 1)^2 - 9*y^2)/3)/30"
)


@dataclass(frozen=True)
class Example:
    description: str
    request: Request


def example_named(name: str) -> Request:
    if name not in EXAMPLES:
        remedy = f"Use one of {', '.join(EXAMPLES)}."
        raise NotFound(problem(404, "unknown-example", "There is no example of this name.", remedy))
    return EXAMPLES[name].request


def _example(description: str, data: dict[str, Any], **parts: Any) -> Example:
    request = {**parts, "data": {"kind": "synthetic", **data}}
    return Example(description, Request.model_validate(request))


def _papers_test(description: str, q: str, source: str) -> Example:
    return _example(
        description,
        equation={"c": _PAPERS_C, "q": q},
        domain={"bounds": [[-1, 1], [-1, 1]], "shape": [80, 80]},
        data={
            "source": source,
            "duration": 1.5,
            "noise": {"model": "coefficient", "level": 0.2, "seed": 0},
        },
    )


EXAMPLES = {
    "disc": _papers_test(
        "The paper's Test 1: one disc, with Fisher's reaction",
        q="u*(1 - u)",
        source="8*(x^2 + (y - 0.3)^2 < 0.45^2)",
    ),
    "four-discs": _papers_test(
        "The paper's Test 2: four discs of different heights",
        q="-u*(1 - sqrt(abs(u)))",
        source="12*(hypot(x - 0.5, y - 0.5) < 0.35) + 10*(hypot(x + 0.5, y + 0.5) < 0.35)"
        " + 14*(hypot(x - 0.5, y + 0.5) < 0.35) + 9*(hypot(x + 0.5, y - 0.5) < 0.35)",
    ),
    "ring": _papers_test(
        "The paper's Test 3: a ring, whose hole is hard to see",
        q="u^2",
        source="0.2^2 < x^2 + y^2 < 0.8^2",
    ),
    "two-bars": _papers_test(
        "The paper's Test 4: two bars of high contrast",
        q="-u^2",
        source="(10*(4*abs(y - 0.6) < 0.9) + 8*(4*abs(y + 0.6) < 0.9))*(abs(x) < 0.8)",
    ),
    "waves": _example(
        "A smooth field of both signs, with the Allen–Cahn reaction",
        equation={"c": "1 + 0.2*sin(pi*x)", "q": "u - u^3"},
        domain={"bounds": [[-1, 1], [-1, 1]], "shape": [64, 64]},
        data={
            "source": "2*sin(pi*x)*cos(pi*y/2)*exp(-2*(x^2 + y^2))",
            "noise": {"model": "gaussian", "level": 0.01},
        },
    ),
    "rod": _example(
        "A copper rod that cools in air, with five thermocouples (m, s, °C)",
        equation={"diffusivity": 1.1e-4, "reaction": "-0.001*(u - 20)"},
        domain={"bounds": [[0, 0.5]], "boundary": "insulated"},
        data={
            "source": "20 + 60*exp(-((x - 0.18)/0.06)^2)",
            "duration": 600,
            "samples": 601,
            "points": [[0], [0.125], [0.25], [0.375], [0.5]],
            "noise": {"model": "gaussian", "level": 0.005},
        },
    ),
    "plate": _example(
        "A hot spot in an insulated steel plate, with twelve thermocouples on its rim (m, s, K)",
        equation={"diffusivity": 1.2e-5},
        domain={"bounds": [[0, 0.3], [0, 0.2]], "shape": [61, 41], "boundary": "insulated"},
        data={
            "source": "293.15 + 80*exp(-((x - 0.11)^2 + (y - 0.12)^2)/0.045^2)",
            "duration": 900,
            "samples": 451,
            "points": [[x, y] for x in (0.04, 0.11, 0.19, 0.26) for y in (0, 0.2)]
            + [[x, y] for x in (0, 0.3) for y in (0.06, 0.14)],
            "noise": {"model": "gaussian", "level": 0.005},
        },
    ),
    "block": _example(
        "A hot spot in an insulated aluminium block, with nine thermocouples a face (mm, s, °C)",
        equation={"diffusivity": 97},
        domain={
            "bounds": [[0, 120], [0, 100], [0, 80]],
            "shape": [25, 21, 17],
            "boundary": "insulated",
        },
        data={
            "source": "20 + 100*exp(-((x - 70)^2 + (y - 45)^2 + (z - 45)^2)/22^2)",
            "duration": 20,
            "samples": 201,
            "points": [[x, y, z] for x in (0, 120) for y in (20, 50, 80) for z in (15, 40, 65)]
            + [[x, y, z] for x in (25, 60, 95) for y in (0, 100) for z in (15, 40, 65)]
            + [[x, y, z] for x in (25, 60, 95) for y in (20, 50, 80) for z in (0, 80)],
            "noise": {"model": "gaussian", "level": 0.01},
        },
    ),
}
