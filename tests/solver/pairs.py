"""Experiments drawn from nine kinds of feature, each as a request and as the plain solver has it.

Every body is the same rod in another form: a cylinder, a sphere, or extruded with insulated sides.
"""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from solver.discrete.mesh.subdivision import box_mesh
from tests.solver.plain import Rod

FEATURES = {
    "body": ("rod", "cylinder", "sphere", "plate", "block", "outline", "mesh"),
    "drive": ("none", "switched", "flash", "ramp", "flow"),
    "material": ("uniform", "layers", "mild", "steep", "latent", "grain"),
    "face": ("insulated", "held", "convective", "fan", "radiating"),
    "sensor": ("values", "lagging", "gauge"),
    "unknown": ("none", "conductivity", "capacity", "power", "joint", "history", "curve"),
    "start": ("free", "free", "known", "early"),
    "narrow": ("none", "layer", "load", "jump", "pulse"),
    "joint": ("none", "none", "contact", "gap", "lump"),
}
DURATION, WIDTH = 0.3, 0.08
SENSORS = np.array([0.05, 0.27, 0.46, 0.8, 1.0])


def every_pair(seed=0):
    """Few draws, in which each feature meets every feature of every other kind."""
    rng = np.random.default_rng(seed)

    def pairs(draw):
        return set(combinations(enumerate(draw), 2))

    kinds = [[(i, name) for name in names] for i, names in enumerate(FEATURES.values())]
    missing = {pair for both in combinations(kinds, 2) for pair in product(*both)}
    draws = []
    while missing:
        given = dict(min(missing))
        tried = (
            tuple(given.get(i, str(rng.choice(names))) for i, names in enumerate(FEATURES.values()))
            for _ in range(150)
        )
        draws.append(max(tried, key=lambda each: len(pairs(each) & missing)))
        missing -= pairs(draws[-1])
    return draws


@dataclass(frozen=True)
class Experiment:
    request: dict
    """With the readings free of noise."""
    start: object
    """p, as a function of x."""
    true: dict
    """The unknowns: numbers, and functions of a curve's variable."""


def experiment(draw, rng, samples=151, nodes=61):
    body, drive, material, face, sensor, unknown, beginning, narrow, link = (*draw, "none")[:9]
    beginning = "known" if (narrow, beginning) == ("jump", "free") else beginning

    def between(low, high):
        return round(rng.uniform(low, high), 3)

    centre, width = between(0.35, 0.6), between(0.14, 0.22)
    numbers = {"conductivity": between(0.7, 1.4), "capacity": between(0.7, 1.4)}
    numbers |= {"power": between(2, 4), "joint": round(between(0.55, 0.7) * 200) / 200}
    conductivity, capacity, power, joint = numbers.values()
    say = {name: name if name == unknown else repr(value) for name, value in numbers.items()}

    rate, melting = between(2, 3), between(0.3, 0.5)
    k_text, k, c_text, c = {
        "mild": ("(1 + 0.4*u)", lambda u: 1 + 0.4 * u, "(1 + 0.2*u)", lambda u: 1 + 0.2 * u),
        "steep": (f"exp({rate}*(u - 0.3))", lambda u: np.exp(rate * (u - 0.3)), "1", np.ones_like),
        "latent": (
            "1",
            np.ones_like,
            f"(1 + 6*exp(-((u - {melting})/0.04)^2))",
            lambda u: 1 + 6 * np.exp(-(((u - melting) / 0.04) ** 2)),
        ),
    }.get(material, ("1", np.ones_like, "1", np.ones_like))
    outer = between(0.15, 0.4) if material == "layers" or unknown == "joint" else 1
    layered = f"*where(x < {say['joint']}, 1, {outer})" * (outer != 1)

    on, period, pulse = between(0.05, 0.15) + 1e-4, between(0.02, 0.06), 2e-4
    edges = np.arange(0, DURATION, period / 2)[1:]
    corners = np.r_[0, np.c_[edges - 1e-9, edges].ravel(), DURATION]
    current = {"times": corners, "values": 2.0 * (np.arange(len(corners)) // 2 % 2 == 0)}
    in_time, of_time, switches, signals = {
        "switched": ("I^2/2", lambda t: 2.0 * (t % period < period / 2), edges, {"I": current}),
        "flash": (
            f"({on} < t < {on + pulse})/{10 * pulse}",
            lambda t: (on < t < on + pulse) / (10 * pulse),
            [on, on + pulse],
            {},
        ),
        "ramp": (
            "ramp",
            lambda t: min(t / 0.003, 1),
            [0.003],
            {"ramp": {"times": [0, 0.003, DURATION], "values": [0, 1, 1]}},
        ),
    }.get(drive, ("1", lambda t: 1.0, [], {}))
    is_heated = drive not in ("none", "flow") or unknown == "power"
    carried = between(15, 45) * (drive == "flow")
    heating = [f"{say['power']}*{in_time}*(x > 0.35)"] * is_heated
    heating += [f"-{carried}*u_x"] * bool(carried) + ["side*exp(-4*x)"] * (unknown == "history")

    def side(t):
        return 3 * np.sin(np.pi * t / DURATION) ** 2 * (unknown == "history")

    h, fan = between(1, 5), between(0.1, 0.2) + 1e-4
    condition, law = {
        "insulated": ("insulated", lambda t, u: (0, 0, 0)),
        "held": ({"value": 0.1}, lambda t, u: (1e9, 0.1, 0)),
        "convective": ({"ambient": 0.1, "heat_transfer_coefficient": h}, lambda t, u: (h, 0.1, 0)),
        "fan": (
            {"ambient": 0, "heat_transfer_coefficient": f"{h}*where(t < {fan}, 0.3, 3)"},
            lambda t, u: (h * (0.3 if t < fan else 3), 0, 0),
        ),
        "radiating": (
            {"ambient": 0, "heat_transfer_coefficient": "1 + u^2", "heat_flux": f"-{h}*u^4"},
            lambda t, u: (1 + u**2, 0, -h * u**4),
        ),
    }[face]

    # Each narrow feature lies anywhere in a cell, and is from a half to a thousandth as wide.
    low, thin = between(0.1, 0.22) + 3e-5, round(10 ** rng.uniform(-5, -2), 7)
    strength, when = between(0.1, 0.4), between(0.03, 0.2) + 3e-5
    high, until = low + thin, when + thin / 10
    layered += f"*where({low} < x < {high}, {thin / strength}, 1)" * (narrow == "layer")
    heating += [f"{strength / thin}*({low} < x < {high})"] * (narrow == "load")
    heating += [f"{10 * strength / thin}*({when} < t < {until})*(1 - x)"] * (narrow == "pulse")
    step = strength * (narrow == "jump")

    def glue(x):
        return np.where((low < x) & (x < high) & (narrow == "layer"), thin / strength, 1)

    def loads(x, t):
        usual = is_heated * power * of_time(t) * (x > 0.35) + side(t) * np.exp(-4 * x)
        brief = 10 * (when < t < until) * (1 - x) * (narrow == "pulse")
        return usual + strength / thin * (brief + (low < x) * (x < high) * (narrow == "load"))

    def uneven(x):
        return 1 + 0.3 * np.sin(4 * x) * (unknown == "curve")

    # A contact lies between two nodes. A gap's conductance changes with time and with u.
    touch, opening = between(2, 12) if link != "none" else 0, 1.0 * (link == "gap")
    contacts = [{"x": 0.885, "conductance": f"{touch}*(1 + {opening}*(u - 2*t))"}]
    across_contact = 0.885, lambda t, u: touch * (1 + opening * (u - 2 * t))
    area = {"cylinder": 2 * np.pi, "sphere": 4 * np.pi, "block": WIDTH**2, "rod": 1}.get(
        body, WIDTH
    )
    lumps = {"bath": {"heat_capacity": area / max(touch, 1), "heating": f"{area}*(1 - 2*u)"}}
    if link == "lump" and face == "insulated":
        condition, law = {"ambient": 0, "heat_transfer_coefficient": h}, lambda t, u: (h, 0, 0)
    if link == "lump":
        condition = condition | {"value" if face == "held" else "ambient": "bath"}
    has_contact = link in ("contact", "gap")

    rod = Rod(
        contact=across_contact if has_contact else None,
        lump=(1 / touch, lambda t, u: 1 - 2 * u) if link == "lump" else None,
        k=lambda x, u: conductivity * k(u) * uneven(x) * glue(x) * np.where(x < joint, 1, outer),
        c=lambda x, u: capacity * c(u),
        heating=loads,
        carried=carried,
        face=law,
        switches=(*switches, *[fan] * (face == "fan"), *[when, until] * (narrow == "pulse")),
        planes=(low, high) * (narrow in ("layer", "load", "jump")),
        power={"cylinder": 1, "sphere": 2}.get(body, 0),
        cells=400 if carried else 200,
    )

    def start(x):
        return 0.1 + np.exp(-(((x - centre) / width) ** 2)) + step * (x < low)

    times, lag = np.linspace(0, DURATION, samples), 0.004 * (sensor == "lagging")
    values, leaving = rod.record(start, times, SENSORS, lag)
    domain, across = _domain(body, condition, nodes)
    data = {"times": times, "points": np.c_[SENSORS, np.full((5, across), WIDTH / 2)]}
    data["values"] = values
    if sensor == "gauge":
        fluxes = np.c_[np.full((samples, 4), np.nan), leaving]
        data |= {"heat_fluxes": fluxes, "flux_direction": "outward"}

    true = {"side": side} if unknown == "history" else {}
    true |= {"curve": uneven} if unknown == "curve" else {}
    true |= {unknown: numbers[unknown]} if unknown in numbers else {}
    sought = {
        "joint": {"guess": joint + between(-0.06, 0.06), "lower": 0.4, "upper": 0.85},
        "history": {"over": "t"},
        "curve": {"over": "x", "guess": 1.2},
    }.get(unknown, {"guess": numbers.get(unknown, 1) * between(0.6, 1.6)})
    along_x = f"{say['conductivity']}*{k_text}{layered}" + "*curve" * (unknown == "curve")
    formula = f"0.1 + exp(-((x - {centre})/{width})^2)" + f" + {step}*(x < {low})" * bool(step)
    initial = {"value": formula} if beginning != "free" else {}
    if beginning == "early":  # The record begins late.
        initial["time"] = 0
        data |= {
            key: data[key][samples // 10 :] for key in data.keys() - {"points", "flux_direction"}
        }
    request = {
        "initial": initial,
        "label": " ".join(draw),
        "equation": {
            "conductivity": {"along": [along_x, 5, 0.2][: 1 + across]}
            if material == "grain"
            else along_x,
            "heat_capacity": f"{say['capacity']}*{c_text}",
            "heating": " + ".join(heating) or 0,
        },
        "unknowns": dict.fromkeys(true, sought),
        "signals": signals,
        "instrument": {"lag": lag},
        "lumps": lumps if link == "lump" else {},
        "domain": domain | {"contacts": contacts * has_contact},
        "data": data,
    }
    return Experiment(request, start, true)


def with_noise(request, level, rng):
    """Normal noise of this `level` on the values, and of five times that on heat fluxes."""
    noisy = {
        kind: readings + rng.normal(0, factor * level, readings.shape)
        for kind, factor in (("values", 1), ("heat_fluxes", 5))
        if (readings := request["data"].get(kind)) is not None
    }
    return request | {"data": request["data"] | noisy}


def _domain(body, condition, nodes):
    """The body with this `condition` at x = 1, and how many axes it has besides x."""
    across = {"plate": 1, "outline": 1, "mesh": 1, "block": 2}.get(body, 0)
    boundary = {"x > -1": "insulated", "x > 0.999999": condition}
    if body == "outline":
        corners = [[0, 0], [1, 0], [1, WIDTH], [0, WIDTH]]
        return {"outline": corners, "spacing": 1 / nodes, "boundary": boundary}, across
    if body == "mesh":
        strip = box_mesh([np.linspace(0, 1, nodes), np.linspace(0, WIDTH, 4)])
        return {
            "mesh": {"points": strip.points, "cells": strip.cells},
            "boundary": boundary,
        }, across
    names = ["xmin"] * (body in ("rod", "plate", "block")) + ["ymin", "ymax", "zmin", "zmax"][
        : 2 * across
    ]
    return {
        "bounds": [[0, 1]] + [[0, WIDTH]] * across,
        "shape": [nodes // (1 + (across == 2))] + [5] * across,
        "symmetry": body if body in ("cylinder", "sphere") else None,
        "boundary": dict.fromkeys(names, "insulated") | {"xmax": condition},
    }, across
