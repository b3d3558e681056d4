"""The film's forward model and its posterior, against exact films and dense algebra."""

import numpy as np
import pytest

from solver import Along, Convective, Held, Insulated, simulate_film
from solver.film.layout import Layout
from solver.film.model import Model
from solver.film.remainder import remainder
from solver.film.terms import Terms
from solver.inverse.by_modes import prior
from solver.inverse.by_modes.field import ModePosterior, Noise
from solver.inverse.by_modes.sparse import _gradient, _transposed_gradient
from solver.synthetic import blank_film
from tests import films


def nothing():
    pass


def model_of(problem, film):
    terms = Terms.of(film, film.times, problem.is_driven, nothing)
    return Model(Layout.of(problem, film, terms.level), terms, terms.size, np.zeros(0))


def error_of(model, p):
    p = model.layout.turned(p)
    return model.terms.rms(model.residual(p, remainder(model, p, nothing))) / model.size


@pytest.mark.parametrize(("sides", "pixels"), [(films.PLATE, (192,)), (films.BLOCK, (72, 54))])
def test_the_film_converges_to_the_exact_one_at_second_order(sides, pixels):
    film, errors = films.film(sides, pixels, noise=0), []
    for per_unit in 2, 4:
        problem = films.problem(sides, per_unit)
        p = films.LEVEL + films.rise(problem.grid.axes, sides)
        errors.append(error_of(model_of(problem, film), p))
    assert errors[1] < min(errors[0] / 2.8, 0.01)


SIDES = dict.fromkeys(["xmin", "xmax", "ymin", "ymax"], Insulated())
EQUATIONS = {
    "losses": ({"boundary": Convective(0.3, 18.0), "q": lambda u: -0.1 * (u - 18)}, True),
    "a held back": ({"boundary": SIDES | {"ymax": Held(20.0), "xmin": Held(20.0)}}, True),
    "layers": (
        {"conductivity": lambda y: np.where(y < 1, 0.3, 1.0), "c": lambda y: 1 + y / 6},
        True,
    ),
    "a coat of paint": ({"conductivity": lambda y: np.where(y < 0.003, 0.01, 1.0)}, True),
    "glue": ({"conductivity": lambda y: np.where(abs(y - 0.83) < 1e-4, 2e-4, 1.0)}, True),
    "a crack": ({"conductivity": lambda x: np.where(abs(x - 10.1) < 1e-4, 2e-4, 1.0)}, False),
    "a foil": ({"q": lambda y: 2e3 * (abs(y - 0.83) < 1e-4)}, False),
    "a grain": ({"conductivity": Along((2.0, 0.7))}, True),
    "k(u)": ({"conductivity": lambda u: 1 + 0.1 * (u - 20)}, False),
    "a heater": ({"q": lambda t, x: 0.2 * (t > 2) * (t < 4) * np.exp(-((x - 11) ** 2))}, False),
    "two materials": ({"conductivity": lambda x: np.where(x < 11, 0.7, 1.3)}, False),
}


@pytest.mark.parametrize("name", EQUATIONS)
def test_the_layers_and_the_remainder_add_up_to_the_simulators_film(name):
    terms, are_exact = EQUATIONS[name]
    problem = films.problem(per_unit=4, **terms)
    model = model_of(problem, simulate_film(problem, films.source, blank_film(8, 60, [96], "ymin")))
    assert model.layers.are_exact == are_exact
    assert error_of(model, films.source(*problem.grid.position)) < 0.012


def test_the_posterior_mean_is_that_of_the_dense_formula():
    model = model_of(films.problem(per_unit=1), films.film(pixels=(48,)))
    sizes, count = prior.first_sizes(model), len(model.terms.values)
    variances = prior.variances(model, sizes)
    vignettes = 100 * prior.vignettes(model, sizes)
    noise = Noise(np.full(count, 0.05), prior.slow_variances(model, sizes), vignettes)
    posterior = ModePosterior.of(model, variances, noise, nothing)
    film = noise.whiten(model.modal(model.terms.values))
    found = posterior.response(posterior.likelihood.reduce(film))
    for k, jacobian in enumerate(model.jacobian(slice(None)) / 0.05):
        spread = jacobian * variances[:, k]
        covariance = spread @ jacobian.T + (1 + noise.slow[k]) * np.eye(count)
        covariance[0, 0] += vignettes[k]
        wanted = spread.T @ np.linalg.solve(covariance, film[:, k])
        assert np.allclose(found[:, k], wanted, atol=2e-3 * abs(found).max())


def test_the_gradient_and_its_transpose_give_the_roughness():
    model = model_of(films.problem(films.BLOCK, 1), films.film(films.BLOCK, (12, 9)))
    p, spacing = np.random.default_rng(0).normal(size=model.start.shape), model.layout.spacing
    twice = model.coefficients(_transposed_gradient(_gradient(p, spacing), spacing))
    assert np.allclose(twice, model.roughness * model.coefficients(p), atol=1e-3)
