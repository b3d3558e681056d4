"""Results made without the solver, for the tests of what is done with a result."""

from xml.etree import ElementTree

import numpy as np

from heatback.result import Caveat, Fit, Inclusion, Result, Step, Truth


def bump_result(sides=(2.0, 2.0), *, nodes=21, floor=0.0, **changes):
    """A bump of height 8 above `floor`, at the node three quarters along each side."""
    axes = [np.linspace(0, side, nodes) for side in sides]
    mesh = np.meshgrid(*axes, indexing="ij")
    distance = sum((x / side - 0.75) ** 2 for x, side in zip(mesh, sides, strict=True))
    bump = 8 * np.exp(-distance / 0.03)
    points = np.array([[0.0, 1, 0.75, 0.25, 1, 0], [0, 0.75, 1, 0, 0.25, 0.5], [0.75] * 6]).T
    times = np.linspace(0, 1.5, 40)
    readings = floor + np.outer(times * np.exp(-3 * times), np.arange(1, 7))
    noise = np.random.default_rng(0).normal(0, 0.02, readings.shape)
    centre = [0.75 * side for side in sides]
    fields = {
        "p": floor + 0.95 * bump,
        "axes": axes,
        "history": [
            Step(iteration=0, change=None, residual=0.3),
            Step(iteration=1, change=1.2, residual=0.02),
            Step(iteration=2, change=0.004, residual=0.019),
        ],
        "converged": True,
        "warnings": [Caveat(code="bad-sensor", message="Sensor <b>2</b> drifts.", sensors=[2])],
        "settings": {"name": "refined", "terms": 4},
        "timings": {"total": 1.5},
        "points": points[:, : len(sides)] * sides,
        "fit": Fit(
            misfit=1.02,
            by_sensor=np.linspace(0.8, 1.3, 6),
            noise={"values": 0.02},
            times=times,
            measured={"values": readings + noise},
            predicted={"values": readings},
        ),
        "uncertainty": 0.1 + np.exp(-distance),
        "truth": Truth(
            p=floor + bump,
            l2_error=0.05,
            inclusions=[
                Inclusion(centre=centre, true_peak=floor + 8, peak=floor + 7.6, error=0.05)
            ],
        ),
        "truncation": np.geomspace(1, 1e-3, 12),
        "span": (0, 1.5),
        "iterates": floor + np.multiply.outer([0.8, 0.9495, 0.95], bump),
    }
    return Result(**fields | changes)


def texts_in(svg):
    return {text.text for text in ElementTree.fromstring(svg).iterfind(".//{*}text")}
