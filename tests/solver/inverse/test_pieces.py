"""Each tuned kernel of `refined` beside a plain version of it."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.sparse.linalg import eigsh

from solver import Grid
from solver.arrays import pivoted_root, triangular_inverse
from solver.discrete.basis import Cosines, basis_of
from solver.discrete.mesh.subdivision import box_mesh
from solver.forward.modal.tangent import _propagator
from solver.inverse.evidence import Evidence, most_probable
from solver.inverse.likelihood import Likelihood
from solver.inverse.priors.field import FieldPosterior
from solver.inverse.priors.grams import Grams, Observed
from solver.inverse.priors.mixture import Mixture
from solver.inverse.priors.spectrum import Spectrum
from solver.inverse.priors.spots import Spots
from solver.inverse.priors.with_spots import WithSpots
from solver.inverse.unknowns.parameters import Covariance

SHAPES = [(9,), (7, 6), (5, 6, 7)]


def box(shape):
    return Grid([[-1, 1], [-0.5, 0.5], [-0.7, 0.7]][: len(shape)], shape)


BODIES = [*map(box, SHAPES), *(box_mesh(box(shape).axes) for shape in SHAPES[1:])]


@pytest.mark.parametrize("body", BODIES)
def test_the_sums_of_a_basis_equal_plain_sums_over_the_nodes(body):
    rng, basis = np.random.default_rng(0), basis_of(body, 8)
    fields, weight = basis.matrix.T.astype(float), rng.random(body.shape)
    weighted = fields * basis.weights.ravel()
    assert weighted @ fields.T == pytest.approx(np.eye(8), abs=1e-6)
    assert basis.of_field(weight) == pytest.approx(weighted @ weight.ravel(), abs=1e-5)
    gram = basis.product(weight)
    assert gram == pytest.approx(weighted * weight.ravel() @ fields.T, abs=1e-6)
    assert basis.variance(gram).ravel() == pytest.approx(
        np.diag(fields.T @ gram @ fields), rel=1e-5
    )
    variances = rng.random(len(basis.scales))
    whole = np.tensordot(variances, basis.grams(np.eye(8)), 1)
    assert whole == pytest.approx(basis.covariance(variances))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_covariance_is_a_sum_of_gaussian_kernels(shape):
    cosines, nodes = Cosines.of(box(shape), 8), box(shape).points
    fields, variances = cosines.matrix.T, np.arange(1.0, len(cosines.scales) + 1)
    squares = np.sum((nodes[:, None] - nodes) ** 2, axis=2)
    kernel = np.exp(-squares[..., None] / (2 * cosines.scales**2)) @ variances
    assert cosines.covariance(variances) == pytest.approx(fields @ kernel @ fields.T, abs=1e-3)


@pytest.mark.parametrize("pull", [0, 3.0])
@pytest.mark.parametrize("body", BODIES)
def test_the_minimiser_solves_its_normal_equations(body, pull):
    rng, basis = np.random.default_rng(1), basis_of(body, 8)
    rows, y = 5 * rng.standard_normal((4, 8)), rng.standard_normal(4)
    slopes = basis.gradient(rng.random(body.shape).astype(np.float32))
    b = basis.gradient_transposed(slopes)
    p = basis.minimiser(rows, pull)(y)(b).astype(float)
    data = basis.field((rows @ basis.of_field(p) - y) @ rows)
    left = data + basis.gradient_transposed(basis.gradient(p)) + pull * p
    assert left == pytest.approx(b, abs=2e-3 * float(abs(b).max()))


def test_the_modes_of_a_mesh_are_close_to_its_eigenvectors():
    basis = basis_of(box_mesh(box((40, 20)).axes), 150)
    elements = basis.elements
    true = eigsh(elements.stiffness(), 60, np.diag(elements.lumped_mass()), sigma=-1)[0]
    assert basis.squares[:60] == pytest.approx(true, rel=0.06, abs=1e-6)


def test_a_prior_on_a_mesh_does_not_reach_across_a_slot():
    plate = box_mesh([np.linspace(-1, 1, 31)] * 2)
    x, y = plate.centres.T
    used, cells = np.unique(plate.cells[(abs(x) > 0.06) | (y < -0.7)], return_inverse=True)
    slotted = type(plate)(plate.points[used], cells.reshape(-1, 3))
    basis = basis_of(slotted, 150)
    kernel = basis.covariance(np.eye(len(basis.scales))[abs(basis.scales - 0.3).argmin()])
    here, across, along = (
        slotted.interpolation(np.array([[-0.1, 0.7], [0.1, 0.7], [-0.3, 0.7]])) @ basis.matrix
    )
    assert abs(here @ kernel @ across) < 0.02 * (here @ kernel @ along)


def test_the_triangular_inverse():
    lower = np.tril(np.random.default_rng(2).random((150, 150))) + 20 * np.eye(150)
    assert triangular_inverse(lower) @ lower == pytest.approx(np.eye(150), abs=1e-12)


@pytest.mark.parametrize("rank", [1, 7, 30])
def test_a_pivoted_root_has_the_rank_and_is_triangular_in_its_pivots(rank):
    half = np.random.default_rng(rank).standard_normal((rank, 30))
    root, pivots = pivoted_root(half.T @ half, 1e-9)
    assert root.shape == half.shape
    assert root.T @ root == pytest.approx(half.T @ half, abs=1e-8)
    assert not np.tril(root[:, pivots], -1).any()


def test_the_propagator_is_the_matrix_exponential():
    rates = np.geomspace(1, 500, 30)
    coupling = np.random.default_rng(3).normal(0, 5, (30, 30)).astype(np.float32)
    exact = expm(0.05 * (coupling - np.diag(rates)))
    assert _propagator(rates, coupling, 0.05) == pytest.approx(exact, abs=0.03)


def test_the_evidence_finds_the_spectrum_and_the_inflation_of_a_drawn_field():
    rng, cosines = np.random.default_rng(4), Cosines.of(Grid([[-1, 1]] * 2, (30, 30)), 500)
    grams = cosines.grams(np.diag(1e4 * np.exp(-np.sqrt(cosines.squares) / 2.5)))
    covariance = np.tensordot(Spectrum(2.0, 0.2, 1.0).variances(cosines.scales), grams, 1)
    y = rng.multivariate_normal(np.zeros(500), covariance + 9 * np.eye(500), method="cholesky")
    found = most_probable(
        np.log([0.1, 1.0, 3.0]), Observed(Grams(cosines.scales, grams, 0 * grams[0]), y)
    )
    assert found.inflation == pytest.approx(9, rel=0.25)
    assert np.exp(found.logs[0]) * found.inflation**0.5 == pytest.approx(2, rel=0.4)


def test_a_faint_smooth_account_leaves_the_averaged_prior_the_detail_of_a_rough_one():
    basis = basis_of(Grid([[-1, 1]], [41]), 20)
    rows, none = np.eye(len(basis.squares)), Covariance(np.eye(0), [], np.zeros(0))
    parts = Likelihood(rows, rows), basis, rows, 0.0, none
    grams = FieldPosterior.grams_of(*parts)

    def account(*spectrum):
        evidence = Evidence(np.log(spectrum), grams.marginal(np.log(spectrum)), 1.0)
        return WithSpots(Spots.none(basis, 1), FieldPosterior(*parts, grams, evidence), rows[0], 0)

    rough, faint = account(20, 0.4, 4), account(1, 3, 5)
    own, averaged = (
        each.spectrum.variances(basis.scales).min()
        for each in (rough.posterior, Mixture((rough, faint)).posterior)
    )
    assert own / 30 < averaged < own
