"""The sparse algebra and the gradient against plain twins, and what no index may depend on."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from catchrate.stats.diagnostics.residuals import residuals_of
from catchrate.stats.latent.maximize import maximize_laplace
from catchrate.stats.summary.latent_terms import fitted_terms, latent_rows
from grouped_sets import assert_gradient_is_numerical, grouped
from small_sets import FAMILIES, fitted, index

KINDS = ("marginal", "lsmeans", "area_weighted", "fitted", "fitted_per_set")


@pytest.mark.parametrize("family", FAMILIES)
def test_gradient_agrees_with_a_numerical_one(family):
    frame = grouped(500, vessels=8, squares=6)
    frame.loc[frame["year"] == 2003, "catch"] = 0
    assert_gradient_is_numerical(fitted(frame, family, "year + depth + (1|vessel) + (1|square)", "noise + (1|vessel)"))


def test_laplace_keeps_no_state_and_changes_no_argument():
    component = fitted(grouped(400), "nb", "year + (1|vessel) + (1|square)").components[0]
    laplace = component.objective
    point = laplace.moved(component.point, np.full(laplace.size, 0.1))
    point.coefficients.flags.writeable = point.dispersions.flags.writeable = False
    first = laplace.integral(point)
    assert maximize_laplace(laplace, point).loglik == approx(component.loglik) and first.loglik < component.loglik
    again = laplace.integral(point)
    assert again.loglik == first.loglik and np.array_equal(again.gradient, first.gradient)


def test_normal_model_has_the_exact_likelihood_modes_and_leverages():
    from scipy.stats import multivariate_normal

    frame = grouped(400)
    fit = fitted(frame, "delta_lognormal", "year + depth + (1|vessel) + (1|square) + (1|trip)", "year")
    part, caught = fit.parts[1], frame["catch"].to_numpy() > 0
    x = pd.get_dummies(frame["year"]).assign(depth=frame["depth"]).to_numpy(float)[caught]
    blocks = [pd.get_dummies(frame[name]).to_numpy(float)[caught] for name in ("vessel", "square", "trip")]
    z, y = np.hstack(blocks), np.log(frame["catch"][caught] / frame["hooks"][caught] * 1000).to_numpy()
    prior = np.repeat([each.sd**2 for each in fitted_terms(part)], [block.shape[1] for block in blocks])
    noise, both = fit.dispersions["sigma"] ** 2, np.hstack([x, z])
    inverse = np.linalg.inv(both.T @ both + np.diag(np.append(np.zeros(x.shape[1]), noise / prior)))
    fixed, modes = np.split(inverse @ both.T @ y, [x.shape[1]])
    covariance = noise * np.eye(len(y)) + z * prior @ z.T
    assert part.component.loglik == approx(multivariate_normal(x @ fixed, covariance).logpdf(y), abs=1e-6)
    groups = latent_rows(fit, "group_effects")
    assert [row["effect"] for row in groups] == approx(modes, abs=1e-4)
    errors = np.sqrt(np.diag(np.linalg.inv(z.T @ z / noise + np.diag(1 / prior))))
    assert [row["std_error"] for row in groups] == approx(errors)
    leverage = residuals_of(part.component, fit.sample, 1, influence=True).columns["leverage"]
    assert leverage == approx(np.diag(both @ inverse @ both.T))


@pytest.mark.parametrize(("family", "kind"), list(zip(FAMILIES, KINDS * 2, strict=False)))
def test_index_ignores_order_of_rows_and_terms_names_of_levels_and_units(family, kind):
    frame = grouped(600, seed=2)
    formulas = "year + area + depth + (1|vessel) + (1|year:square)", "depth + (1|square)"
    original = index(frame, family, *formulas, kind, {"A": 1, "B": 2, "C": 3})
    changed = frame.sample(frac=1, random_state=1).assign(
        area=lambda f: f["area"].map({"A": "z", "B": "y", "C": "x"}),
        vessel=lambda f: f["vessel"].str[::-1],
        depth=lambda f: 5 - f["depth"] * 1828.8,
    )
    formulas = "(1|square:year) + depth + (1|vessel) + area + year", "(1|square) + depth"
    assert index(changed, family, *formulas, kind, {"z": 1, "y": 2, "x": 3}) == approx(original, rel=1e-4)


def test_standard_errors_of_many_sets_from_one_step_are_those_from_a_step_for_each_coefficient(monkeypatch):
    frame = grouped(10_000, vessels=300, inflation=0)
    [probed], [exact] = (fitted(frame, "nb", "year + area + depth + (1|trip)").components for _ in range(2))
    found, uncorrected = probed.information.dense, probed.posterior().linearization.information
    monkeypatch.setattr("catchrate.stats.latent.laplace.SLIGHT", 0)
    found, uncorrected, expected = (
        np.sqrt(np.linalg.inv(each).diagonal()[:-2]) for each in (found, uncorrected, exact.information.dense)
    )
    assert 0 < np.abs(found / expected - 1).max() < 1e-3 < np.abs(uncorrected / expected - 1).max()


def test_fixed_factor_kept_diagonal_gives_the_dense_answer(monkeypatch):
    frame, formula = grouped(), "year + vessel + depth + (1|square)"
    dense = index(frame, "nb", formula)
    monkeypatch.setattr("catchrate.stats.design.rank.LARGE_FACTOR", 10)
    assert index(frame, "nb", formula) == approx(dense, rel=1e-6)


def test_thousands_of_groups_in_both_parts_leave_a_sparse_factor():
    fit = fitted(grouped(12_000, vessels=2_000), "zinb", "year + depth + (1|vessel) + (1|square)", "(1|vessel)")
    assert fit.components[0].objective.density.nonzeros.sparsity.entries < 10 * 4_000
    assert fitted_terms(fit.parts[0])[0].sd == approx(np.hypot(0.6, 0.3 / np.sqrt(3)), rel=0.1)
