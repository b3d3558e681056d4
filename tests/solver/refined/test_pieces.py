"""Each tuned kernel of `refined` beside a plain version of it."""

import numpy as np
import pytest
from scipy.linalg import expm
from solver.refined.differences import gradient, gradient_transposed

from solver import Grid
from solver.arrays import along_axes, weighted_gram
from solver.model import Model
from solver.model.channels import Channels
from solver.patterns.cosines import Cosines
from solver.refined.evidence import most_probable, triangular_inverse
from solver.refined.inversion import Inversion
from solver.refined.sensitivity import _propagator, sensitivity
from solver.refined.spectrum import LengthScales, Spectrum
from tests.solver.scenes import BUMP, scene

SHAPES = [(9,), (7, 6), (5, 6, 7)]


def box(shape):
    return Grid([[-1, 1], [-0.5, 0.5], [-0.7, 0.7]][: len(shape)], shape)


def basis_fields(cosines):
    return np.array([cosines.field(unit).ravel() for unit in np.eye(len(cosines.seen))])


@pytest.mark.parametrize("shape", SHAPES)
def test_sums_by_axis_equal_plain_sums_over_the_nodes(shape):
    rng, cosines = np.random.default_rng(0), Cosines.of(box(shape), 8)
    fields, weight = basis_fields(cosines), rng.random(shape)
    factors, which = cosines.factors, cosines.seen_factors
    gram = weighted_gram(weight, factors, factors, which, which)
    assert gram == pytest.approx(fields * weight.ravel() @ fields.T)
    assert cosines.variance(gram).ravel() == pytest.approx(np.diag(fields.T @ gram @ fields))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_covariance_is_a_sum_of_gaussian_kernels(shape):
    length_scales = LengthScales.of(Cosines.of(box(shape), 8))
    fields, variances = (
        basis_fields(length_scales.cosines),
        np.arange(1.0, len(length_scales.scales) + 1),
    )
    nodes = np.stack(np.broadcast_arrays(*box(shape).mesh), -1).reshape(-1, len(shape))
    squares = np.sum((nodes[:, None] - nodes) ** 2, axis=2)
    kernel = np.exp(-squares[..., None] / (2 * length_scales.scales**2)) @ variances
    assert length_scales.covariance(variances) == pytest.approx(fields @ kernel @ fields.T)
    assert np.tensordot(variances, length_scales.grams(np.eye(8)), 1) == pytest.approx(
        fields @ kernel @ fields.T
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_cosines_diagonalise_the_differences(shape):
    cosines, spacing = Cosines.of(box(shape), 8), box(shape).spacing.tolist()
    p = np.random.default_rng(1).random(shape)
    twice = along_axes(cosines.analysis, gradient_transposed(gradient(p, spacing), spacing))
    assert twice.ravel() == pytest.approx(
        cosines.squares * along_axes(cosines.analysis, p).ravel(), abs=1e-9
    )


def test_the_triangular_inverse():
    lower = np.tril(np.random.default_rng(2).random((150, 150))) + 20 * np.eye(150)
    assert triangular_inverse(lower) @ lower == pytest.approx(np.eye(150), abs=1e-12)


def test_the_propagator_is_the_matrix_exponential():
    rates = np.geomspace(1, 500, 30)
    coupling = np.random.default_rng(3).normal(0, 5, (30, 30)).astype(np.float32)
    exact = expm(0.05 * (coupling - np.diag(rates)))
    assert _propagator(rates, coupling, 0.05) == pytest.approx(exact, abs=0.03)


def test_the_evidence_finds_the_spectrum_and_the_inflation_of_a_drawn_field():
    rng, length_scales = (
        np.random.default_rng(4),
        LengthScales.of(Cosines.of(Grid([[-1, 1]] * 2, (30, 30)), 500)),
    )
    rows = np.diag(
        1e4 * np.exp(-np.sqrt(length_scales.cosines.squares[length_scales.cosines.seen]) / 2.5)
    )
    variances, grams = (
        Spectrum(2.0, 0.2, 1.0).variances(length_scales.scales),
        length_scales.grams(rows),
    )
    y = rng.multivariate_normal(
        np.zeros(500), np.tensordot(variances, grams, 1) + 9 * np.eye(500), method="cholesky"
    )
    found = most_probable(Spectrum(0.1, 1.0, 3.0), length_scales.scales, grams, y)
    assert found.inflation == pytest.approx(9, rel=0.25)
    assert found.spectrum.deviation * found.inflation**0.5 == pytest.approx(2, rel=0.4)


@pytest.mark.parametrize("q", ["0", "-u^3", "2*u_x - u*u_y"])
def test_the_sensitivity_is_the_models_derivative(q):
    case = scene(BUMP, q=q, c="1 + 0.3*x")
    model = Model.of(case.problem, Channels.of(case.problem.grid, case.data, {}))
    inversion = Inversion.of(model, 20, lambda: None)
    cosines, pooling = inversion.cosines, inversion.patches.pooling
    at = inversion.at(case.source(case.problem.grid.mesh))
    change = np.random.default_rng(5).normal(0, 1e-4, len(cosines.seen)) / (
        1 + cosines.squares[cosines.seen]
    )
    moved = inversion.at(at.p + cosines.field(change))
    plain = pooling @ (moved.run.readings - at.run.readings).T
    tuned = sensitivity(model, at.run, cosines, pooling, lambda: None) @ change
    assert np.linalg.norm(tuned - plain) < 0.01 * np.linalg.norm(plain)
