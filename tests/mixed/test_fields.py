"""Fields against a dense twin, numerical gradients and a simulated truth."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.linalg import block_diag
from scipy.special import expit
from scipy.stats import multivariate_normal

from catchrate.stats.design.mesh import Mesh
from catchrate.stats.diagnostics.convergence import fit_findings
from catchrate.stats.fitting.component import objective_for
from catchrate.stats.fitting.model import Model, design_for
from catchrate.stats.fitting.refit import Refit
from catchrate.stats.fitting.starts import plain_start
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.summary.latent_terms import fitted_terms, latent_rows
from catchrate.stats.terms.formula import parse_formula
from found import refused
from small_sets import FAMILIES
from spatial_sets import PlainMesh, corners, fitted_in_space, placed, spatial

KINDS = [
    "field() + s(sst)",
    "field() + field(year) + (1|vessel) + (1|trip)",
    "field() + field(year, ar1) + cyclic(sst, 7)",
    "field(year, rw) + (1|trip)",
    "field(quarter) + field(year)",
]


def fields_of(fit):
    return [SimpleNamespace(**row) for row in latent_rows(fit, "fields")]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("family", FAMILIES)
def test_gradient_agrees_with_a_numerical_one(family, kind):
    frame, random = spatial(300, side=3, inflation=-2), np.random.default_rng(1)
    frame = frame.assign(year=frame["year"].replace(2004, 2005), catch=frame["catch"] * (frame["year"] != 2002))
    model = Model(family, *[parse_formula(f"year + {kind}")] * 2)
    design = design_for(placed(frame, corners(3)), model)
    for likelihood in model.likelihoods:
        laplace = objective_for(design, likelihood, model.formulas(likelihood))
        point = laplace.integral(laplace.begin(plain_start(laplace.density.conditional))).point
        gradient, steps = laplace.integral(point).gradient, random.normal(0, 1e-5, (2, laplace.size))
        steps[0, : laplace.hyperparameter_places[0]] = 0
        changes = [np.diff([laplace.integral(laplace.moved(point, x)).loglik for x in (-step, step)]) for step in steps]
        assert np.ravel(changes) / 2e-5 == approx(steps @ gradient / 1e-5, rel=2e-5, abs=1e-4)


@pytest.mark.parametrize("process", ["iid", "ar1", "rw"])
def test_normal_model_has_the_exact_likelihood_with_a_skipped_year(process):
    frame = spatial(500, inflation=-9, yearly=0.6)
    frame = frame[frame["catch"] > 0].assign(year=lambda f: f["year"].replace(2004, 2005))
    fit = fitted_in_space(frame, "delta_lognormal", f"year + (1|trip) + field() + field(year, {process})", "1")
    (lasting, yearly), mesh, step = fields_of(fit), PlainMesh(corners()), frame["year"].to_numpy() - 2001
    space = mesh.weights(frame) @ np.linalg.inv(mesh.precision(1, lasting.range_km)) @ mesh.weights(frame).T
    lag = np.abs(step[:, None] - step)
    time = {"iid": lag == 0, "ar1": yearly.rho**lag, "rw": np.minimum.outer(step, step) + 1}[process]
    covariance = space * (lasting.sd**2 + yearly.sd**2 * time) + fit.dispersions["sigma"] ** 2 * np.eye(len(frame))
    covariance += fitted_terms(fit.parts[1])[0].sd ** 2 * np.equal.outer(*[frame["trip"].to_numpy()] * 2)
    x, y = pd.get_dummies(step).to_numpy(float), np.log(frame["catch"] / frame["hooks"] * 1000).to_numpy()
    whitened = np.linalg.solve(covariance, x)
    mean = x @ np.linalg.solve(x.T @ whitened, whitened.T @ y)
    assert yearly.sd > 0.1
    assert fit.components[1].loglik == approx(multivariate_normal(mean, covariance).logpdf(y), abs=1e-5)


def test_draws_have_the_conditional_covariance():
    posterior = fitted_in_space(spatial(300, side=3), "nb", "year + field() + field(year, ar1)", mesh=corners(3))
    posterior, random = posterior.components[0].posterior(), np.random.default_rng(1)
    draws = np.array([posterior.prior.effects_in(posterior.draw(random)) for _ in range(1500)])
    exact = posterior.integral.modes.hessian.solve(np.eye(posterior.prior.size))
    scale = np.sqrt(np.diag(exact))
    assert np.abs((np.cov(draws.T) - exact) / scale / scale[:, None]).max() < 0.13


def test_corrected_index_of_a_zero_inflated_model_is_the_epsilon_method():
    frame = spatial(500, side=3, zero_sd=1.5, inflation=-0.5)
    fit = fitted_in_space(frame, "zip", "year + field(year)", "field()", mesh=corners(3))
    (count, zero), mesh = fields_of(fit), PlainMesh(corners(3))
    precision = block_diag(*[mesh.precision(count.sd, count.range_km)] * 4, mesh.precision(zero.sd, zero.range_km))
    years = fit.design.coding.blocks[fit.model.formula.terms[0]].columns
    levels, level = fit.parts[0].coefficients[0] + fit.parts[0].coefficients[years], fit.parts[1].coefficients[0]
    grid = pd.DataFrame(dict(fit.sample.grid.columns)).assign(year=2002)
    shares = fit.sample.grid.area_km2 / fit.sample.grid.area_km2.sum()

    def rows(table):
        weights, year = mesh.weights(table), table["year"].to_numpy() - 2001
        by_year = np.hstack([*(weights * (year == k)[:, None] for k in range(4)), 0 * weights])
        return np.array([by_year, np.hstack([np.zeros((len(table), 36)), weights])]), np.array(
            [levels[year], level + 0 * year]
        )

    def likelihood(a, b):
        mean = np.exp(a) * frame["hooks"].to_numpy() / 1000
        catch = frame["catch"].to_numpy()
        return np.log(expit(-b)) + np.where(catch > 0, catch * a - mean, np.log(np.exp(b) + np.exp(-mean)))

    def cpue(a, b):
        return shares * np.exp(a) * expit(-b)

    def expanded(function, z, fixed, effects, h=1e-3):
        """Its sum, gradient and Hessian in the effects."""
        eta, unit = fixed + z @ effects, h * np.eye(2)[:, :, None]

        def slopes(at):
            return np.array([function(*(at + step)) - function(*(at - step)) for step in unit]) / (2 * h)

        curves = np.array([slopes(eta + step) - slopes(eta - step) for step in unit]) / (2 * h)
        hessian = sum(z[i].T * curves[i, j] @ z[j] for i in (0, 1) for j in (0, 1))
        return function(*eta).sum(), np.einsum("ir,ire->e", slopes(eta), z), hessian

    def log_integral(epsilon, sets=rows(frame), cells=rows(grid)):  # noqa: B008
        effects = np.zeros(45)
        for share in [0.5] * 6 + [1] * 8:
            pairs = zip(expanded(likelihood, *sets, effects), expanded(cpue, *cells, effects), strict=True)
            value, gradient, hessian = (own + epsilon * added for own, added in pairs)
            value -= effects @ precision @ effects / 2
            effects = effects + share * np.linalg.solve(precision - hessian, gradient - precision @ effects)
        return value - np.linalg.slogdet(precision - hessian)[1] / 2

    index = index_of(fit, "grid")
    assert zero.sd > 0.3
    expected = (log_integral(0.02) - log_integral(-0.02)) / 0.04
    assert estimate(index)[1] - index.uncorrected[1] == approx(expected - index.uncorrected[1], rel=2e-3)


def test_spatial_zinb_recovers_its_parameters():
    frame = spatial(12_000, side=9, years=12, lasting=0.6, yearly=0.4, range_km=700, zero_sd=1.0)
    fit = fitted_in_space(frame, "zinb", "year + field() + field(year)", "field()", mesh=corners(9))
    lasting, yearly, zero = fields_of(fit)
    assert fit.dispersions["theta"] == approx(4, rel=0.08)
    assert (yearly.sd, yearly.range_km) == approx((0.4, 700), rel=0.2)
    assert (lasting.sd, zero.sd) == approx((0.6, 1.0), rel=0.3)


@pytest.mark.parametrize("kind", ["marginal", "fitted"])
def test_replicate_is_a_fresh_fit_of_its_draw(kind):
    frame, formula = spatial(), "year + (1|vessel) + field() + field(year, ar1)"
    fit, weights = fitted_in_space(frame, "nb", formula), np.random.default_rng(1).poisson(1, len(frame))
    fresh, index = fitted_in_space(frame.loc[frame.index.repeat(weights)], "nb", formula), index_of(fit, kind)
    assert index([Refit(fit)(weights)], weights) == approx(index([fresh.predictor], weights), rel=1e-3)


def test_field_with_no_variance_leaves_the_plain_fit_and_says_so():
    frame = spatial(lasting=0, yearly=0, inflation=-9, seed=3)
    plain, fit = (fitted_in_space(frame, "nb", each) for each in ("year", "year + field() + field(year, ar1)"))
    assert [(each.sd, np.isnan(each.range_km)) for each in fields_of(fit)] == [(0, True)] * 2
    assert estimate(index_of(fit, "grid")) == approx(estimate(index_of(plain)), rel=1e-4)
    assert [each.code for each in fit_findings(fit)].count("zero_variance") == 2


@pytest.mark.parametrize(("range_km", "code"), [(60, "short_range"), (20_000, "long_range")])
def test_range_that_the_mesh_or_the_grounds_cannot_show_is_named(range_km, code):
    frame = spatial(2_000, lasting=0, yearly=6 if range_km < 100 else 0, range_km=range_km, inflation=-9)
    if range_km > 100:
        frame["catch"] = np.random.RandomState(1).poisson(
            np.exp(0.15 * (frame["lat"] - 15) + 0.1 * (frame["lon"] - 160))
        )
    fit = fitted_in_space(frame, "nb", "year + field(year)" if range_km < 100 else "year + field()")
    assert code in [each.code for each in fit_findings(fit)]


def test_position_outside_the_mesh_is_named():
    frame = spatial(100)
    frame.loc[3, "lat"] = -20.5
    with refused("outside_mesh", count=1, lat=-20.5):
        fitted_in_space(frame, "nb", "year + field()")


def test_too_many_years_of_knots_are_refused_before_any_fit():
    frame = spatial(100).assign(year=lambda f: f["year"].replace(2001, 1900))
    with refused("field_too_large", knots=900, years=105, limit=45_000):
        fitted_in_space(frame, "nb", "year + field(year, rw)", mesh=corners(30))


@pytest.mark.parametrize(
    ("lat", "lon", "code"),
    [
        ([0, 0, 5], [0, 0, 5], "flat_triangle"),
        ([0, 0, 0], [0, 5, 10], "flat_triangle"),
        ([0, 0, 5, 0, 0, 3], [0, 5, 0, 5, 0, 2], "overlapping_triangles"),
    ],
)
def test_broken_mesh_is_refused(lat, lon, code):
    with refused(code):
        Mesh.of_corners(np.array(lat, float), np.array(lon, float))
