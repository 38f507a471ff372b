"""Values from R 4.2 on `survey()`: glm, MASS::glm.nb, pscl::zeroinfl(reltol = 1e-14), and glm with lm.

The call is `catch ~ year + quarter * area + depth + offset(log(hooks / 1000))`, with `area + depth` for a zero or
presence part. Indices are built from `predict` on the data with `year` replaced.
"""

import numpy as np
import pytest
from pytest import approx

from catchrate.stats.diagnostics.audit import audit
from catchrate.stats.fitting.selection import select
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.summary.coefficients import coefficient_table, deviance_table, theta_error
from catchrate.stats.terms import Variable
from small_sets import fitted, index, survey

FORMULAS = ("year + quarter * area + depth", "area + depth")

FITS = {
    "poisson": (14, -2453.948999, {}, [1.82381, 1.524696, 1.42039, 1.184827, 0.9124426]),
    "nb": (15, -1757.861904, {"theta": 0.6113153}, [1.776082, 1.61278, 1.40045, 1.105629, 0.9724266]),
    "zip": (18, -1906.695071, {}, [1.763141, 1.500677, 1.294131, 1.215423, 0.9775138]),
    "zinb": (19, -1724.008937, {"theta": 1.88149}, [1.797056, 1.567023, 1.325913, 1.120142, 0.9943335]),
    "delta_lognormal": (19, -1152.774461, {"sigma": 0.7646847}, [1.700839, 1.502271, 1.35258, 1.223432, 1.086084]),
}

INDICES = {
    ("zinb", "lsmeans"): [1.700026, 1.482414, 1.254322, 1.059661, 0.9406458],
    ("zinb", "area_weighted"): [2.012521, 1.754908, 1.484888, 1.254446, 1.113553],
    ("zinb", "fitted"): [1.969629, 1.630303, 1.355444, 1.05468, 0.8433138],
    ("zinb", "fitted_per_set"): [3.506191, 2.984486, 2.610314, 1.992073, 1.670558],
    ("delta_lognormal", "lsmeans"): [1.625508, 1.435735, 1.292673, 1.169245, 1.03798],
    ("delta_lognormal", "area_weighted"): [1.864383, 1.646721, 1.482636, 1.341071, 1.190515],
    ("delta_lognormal", "fitted"): [1.853444, 1.567727, 1.376826, 1.157409, 0.9279978],
    ("delta_lognormal", "fitted_per_set"): [3.299368, 2.869934, 2.651491, 2.186108, 1.838312],
}


def coefficients(fit):
    rows = ((part.name, row) for part in fit.parts for row in coefficient_table(part))
    return {(part, row.term): (row.estimate, row.std_error, row.p_value) for part, row in rows}


@pytest.mark.parametrize("family", FITS)
def test_fit_and_marginal_index(family):
    parameters, loglik, dispersions, marginal = FITS[family]
    fit = fitted(survey(), family, *FORMULAS)
    assert fit.parameters == parameters
    assert fit.loglik == approx(loglik, abs=1e-5)
    assert fit.dispersions == approx(dispersions, rel=1e-4)
    assert estimate(index_of(fit)) == approx(marginal, rel=1e-5)
    assert audit(fit).loglik == approx(loglik, abs=1e-5)


@pytest.mark.parametrize(("family", "kind"), INDICES)
def test_other_kinds_of_index(family, kind):
    values = index(survey(), family, *FORMULAS, kind, {"A": 1, "B": 3, "C": 2})
    assert values == approx(INDICES[family, kind], rel=1e-5)


def test_zinb_coefficients_are_in_treatment_coding_and_own_units():
    found = coefficients(fitted(survey(), "zinb", *FORMULAS))
    assert len(found) == 18
    assert found["count", "intercept"][:2] == approx((1.273539548, 0.184362962), rel=2e-3)
    assert found["count", "year[2002]"] == approx((-0.136971858, 0.122209406, 0.2623746), rel=2e-3)
    assert found["count", "quarter[3]:area[C]"] == approx((-0.118791742, 0.283188474, 0.6748658), rel=2e-3)
    # pscl's standard errors come from a numerical Hessian, which is poor for a covariate as large as depth.
    assert found["count", "depth"][0] == approx(-0.005277956, rel=1e-4)
    assert found["zero", "depth"][:2] == approx((0.01608333, 0.002695031), rel=5e-3)


def test_theta_has_a_standard_error():
    assert theta_error(fitted(survey(), "nb", *FORMULAS)) == approx(0.0461835, rel=2e-3)


def test_lognormal_coefficients_have_t_tests():
    found = coefficients(fitted(survey(), "delta_lognormal", *FORMULAS))
    assert found["positive", "intercept"] == approx((0.988562614, 0.150151129, 1.189499e-10), rel=1e-4)
    assert found["positive", "depth"] == approx((-0.003438092, 0.001045562, 1.080963e-03), rel=1e-4)


def test_slopes_by_year_and_products_of_numbers():
    fit = fitted(survey(), "poisson", "year * depth + area * depth + noise * depth")
    found = coefficients(fit)
    assert estimate(index_of(fit)) == approx([1.83199, 1.55008, 1.432355, 1.164114, 1.008741], rel=1e-5)
    assert found["count", "intercept"][:2] == approx((1.5005231432, 0.1580633366), rel=1e-4)
    assert found["count", "year[2002]"][:2] == approx((-0.3953609067, 0.1934829616), rel=1e-4)
    assert found["count", "noise"][:2] == approx((0.1260793480, 0.0685214563), rel=1e-4)
    assert found["count", "noise:depth"][:2] == approx((-0.0005727066, 0.0006246855), rel=1e-4)
    assert audit(fit).loglik == approx(-2450.639785, abs=1e-5)


def test_natural_spline():
    fit = fitted(survey(), "nb", "year + ns(depth, 4)")
    found = [coefficients(fit)["count", f"ns(depth, 4)[{k}]"][0] for k in range(1, 5)]
    assert found == approx([-0.5850206, -0.8557584, -2.453888, -3.181331], rel=1e-4)
    assert estimate(index_of(fit)) == approx([1.851503, 1.501414, 1.407256, 1.144675, 0.8811063], rel=1e-5)
    assert estimate(index_of(fit, "lsmeans")) == approx([1.813255, 1.470398, 1.378185, 1.121028, 0.8629043], rel=1e-5)


def test_natural_spline_goes_on_straight_beyond_the_data():
    basis = Variable("depth", 4).basis(survey()["depth"].to_numpy())
    expected = [0, 0, 0.1558281, -1.764462, -0.3496311, 0.4799262, 0.193803, 2.284535]  # predict(ns(), c(10, 400))
    assert basis(np.array([10.0, 400.0])).ravel() == approx(expected, abs=1e-6)


def test_deviance_tables_are_those_of_anova():
    presence, positive = (list(deviance_table(p)) for p in fitted(survey(), "delta_lognormal", *FORMULAS).parts)
    assert [(row.term, row.df, row.residual_df) for row in presence] == [
        ("null", None, 899),
        ("area", 2, 897),
        ("depth", 1, 896),
    ]
    assert [row.residual_deviance for row in presence] == approx([1236.080, 1232.373, 1166.800], abs=1e-3)
    assert [row.deviance for row in positive[1:]] == approx([17.453109, 1.918659, 10.072555, 6.785102, 3.035935], 1e-4)
    assert [row.p_value for row in positive[1:3]] == approx([7.716725e-06, 0.1949330], rel=1e-3)
    assert positive[-1].residual_df == 487


def test_stepwise_drops_an_interaction_and_noise():
    fit, (path,) = select(fitted(survey(), "nb", "year + quarter * area + depth + noise"), "stepwise")
    assert str(fit.model.formula) == "year + quarter + area + depth"
    assert [step.aic for step in path.steps] == sorted((step.aic for step in path.steps), reverse=True)
    assert fit.aic == approx(path.steps[-1].aic)


def test_stepwise_considers_both_parts_of_a_zero_inflated_model():
    full = fitted(survey(), "zinb", "year + quarter + area + depth + noise", "year + area + depth + noise")
    model = select(full, "stepwise")[0].model
    assert (str(model.formula), str(model.binomial_formula)) == ("year + quarter + area + depth", "depth")
