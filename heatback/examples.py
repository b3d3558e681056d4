"""Ready requests: the four tests of Le and Nguyen's paper, and a few beyond it."""

from dataclasses import dataclass
from typing import Any

from heatback.errors import NotFound
from heatback.problems import problem
from heatback.schema.request import Request

_PAPERS_C = (
    "1 + (3*(1 - 3*x)^2*exp(-9*x^2 - (3*y + 1)^2)"
    " - 10*(3*x/5 - 27*x^3 - 243*y^5)*exp(-9*x^2 - 9*y^2)"
    " - exp(-(3*x + 1)^2 - 9*y^2)/3)/30"
)
_SI: dict[str, Any] = {"length": "m", "time": "s", "value": "°C"}
_MILLIMETRES = _SI | {"length": "mm"}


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
        units=_SI,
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
        units=_SI | {"value": "K"},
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
        units=_MILLIMETRES,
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
    "unknown-bar": _example(
        "A bar of unknown diffusivity and heat loss, with imperfect thermocouples (m, s, °C)",
        units=_SI | {"unknowns": {"loss": "1/s"}},
        equation={"diffusivity": "kappa", "reaction": "-loss*(u - 20)"},
        unknowns={
            "kappa": {"guess": 5e-5, "true": 3.4e-5},
            "loss": {"guess": 5e-4, "true": 1.2e-3},
        },
        instrument={"offset": 0.3, "gain": 0.005, "position": 0.001, "lag": 2},
        domain={"bounds": [[0, 0.4]], "boundary": "insulated"},
        data={
            "source": "20 + 70*exp(-((x - 0.15)/0.05)^2)",
            "duration": 1200,
            "samples": 601,
            "points": [[0], [0.08], [0.2], [0.3], [0.4]],
            "noise": {"model": "gaussian", "level": 0.005},
        },
    ),
    "heat-flux": _example(
        "The unknown heat flux into a steel wall, from two thermocouples inside it (m, s, °C, W)",
        units=_SI | {"unknowns": {"flux": "W/m²"}},
        equation={"heat_capacity": 3.8e6, "conductivity": 16},
        unknowns={"flux": {"over": "t", "true": "4e4*exp(-((t - 90)/30)^2) + 2e4*(200 < t < 260)"}},
        signals={"air": {"times": [0, 400], "values": [20, 24]}},
        domain={
            "bounds": [[0, 0.03]],
            "shape": [61],
            "boundary": {
                "xmin": {"heat_flux": "flux"},
                "xmax": {"ambient": "air", "heat_transfer_coefficient": 50},
            },
        },
        data={
            "source": "25 + 20*exp(-(x/0.02)^2)",
            "duration": 400,
            "samples": 801,
            "points": [[0.004], [0.02]],
            "noise": {"model": "gaussian", "level": 0.003},
        },
    ),
    "battery": _example(
        "The core of a cylindrical cell as it cools, from one thermocouple on its can (m, s, °C)",
        units=_SI,
        equation={"heat_capacity": 2.4e6, "conductivity": 0.5},
        domain={
            "bounds": [[0, 0.013]],
            "symmetry": "cylinder",
            "boundary": {"xmax": {"ambient": 20, "heat_transfer_coefficient": 40}},
        },
        data={
            "source": "40 - 7*(x/0.013)^2",
            "duration": 900,
            "samples": 901,
            "points": [[0.013]],
            "noise": {"model": "gaussian", "level": 0.003},
        },
    ),
    "layered-wall": _example(
        "A wall of brick, foam and plaster, with a sensor at each face and joint (m, s, °C)",
        units=_SI,
        equation={
            "heat_capacity": "where(x < 0.12, 1.5e6, where(x < 0.17, 6e4, 1e6))",
            "conductivity": "where(x < 0.12, 0.7, where(x < 0.17, 0.04, 0.4))",
        },
        domain={
            "bounds": [[0, 0.19]],
            "boundary": {
                "xmin": {"ambient": 5, "heat_transfer_coefficient": 20},
                "xmax": {"ambient": 20, "heat_transfer_coefficient": 8},
            },
        },
        data={
            "source": "12 + 40*x + 14*exp(-((x - 0.05)/0.035)^2)",
            "duration": 21600,
            "samples": 721,
            "points": [[0], [0.12], [0.17], [0.19]],
            "noise": {"model": "gaussian", "level": 0.01},
        },
    ),
    "buried-beads": _example(
        "Two hot beads under the face of an epoxy block, from a thermal camera's film (mm, s, °C)",
        units=_MILLIMETRES,
        equation={"diffusivity": 0.13},
        domain={
            "bounds": [[0, 16], [0, 12], [0, 5]],
            "shape": [49, 37, 16],
            "boundary": "insulated",
        },
        data={
            "source": "20 + 10*((x - 5)^2 + (y - 4)^2 + (z - 1.7)^2 < 1)"
            " + 10*((x - 11)^2 + (y - 8)^2 + (z - 2.6)^2 < 1.5)",
            "duration": 50,
            "samples": 200,
            "pixels": [96, 72],
            "face": "zmin",
            "noise": {"model": "gaussian", "level": 0.1},
        },
    ),
    "bracket": _example(
        "A hot spot in an aluminium bracket with a bolt hole, from its outer edge (mm, s, °C)",
        units=_MILLIMETRES,
        equation={"diffusivity": 70},
        domain={
            "outline": [[0, 0], [160, 0], [160, 50], [70, 50], [50, 70], [50, 120], [0, 120]],
            "holes": [{"centre": [25, 95], "radius": 10}],
            "spacing": 2.2,
            "boundary": "insulated",
        },
        data={
            "source": "20 + 90*exp(-((x - 45)^2 + (y - 32)^2)/18^2)",
            "duration": 40,
            "samples": 401,
            "points": [[x, 0] for x in (15, 45, 75, 105, 140)]
            + [[0, y] for y in (20, 50, 80)]
            + [[160, 25], [125, 50], [90, 50], [60, 60], [50, 95], [25, 120]],
            "noise": {"model": "gaussian", "level": 0.005},
        },
    ),
}
