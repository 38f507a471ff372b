"""Values from glmmTMB, for `grouped()` written to a CSV file and read as `d`, with year a factor.

The index is mean(predict(m, x, type = "response", allow.new.levels = TRUE)), where x is d in one year with 1,000 hooks.
With (1|year:square) each prediction is times exp(v ÷ 2), v being on the diagonal of the inverse of m$obj$env$spHess.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.summary.coefficients import coefficient_table
from catchrate.stats.summary.latent_terms import latent_rows
from grouped_sets import grouped
from small_sets import fitted

# glmmTMB(catch ~ year + depth + RANDOM + offset(log(hooks / 1000)), d, FAMILY, ziformula = ~ ZERO)
COUNTS = {
    "zinb": (
        "(1|vessel) + (1|square)",
        "(1|vessel)",
        -2159.8917224,
        11,
        [3.906601, 3.342769, 2.962922, 2.558592, 2.155705],
    ),
    "zip": ("(1|trip)", "depth", -2841.1452943, 9, [3.910667, 3.248360, 3.105994, 2.627614, 2.186644]),
    "nb": ("(1|vessel) + (1|square)", "1", -2274.6888725, 9, [3.669821, 3.384626, 2.761554, 2.587246, 1.993845]),
    "poisson": (
        "(1|vessel) + (1|year:square)",
        "1",
        -4043.9839188,
        8,
        [3.834650, 3.366595, 2.757286, 2.903280, 2.210982],
    ),
    "tweedie": ("(1|vessel)", "1", -2277.1514008, 9, [3.643515, 3.345394, 2.814543, 2.806742, 2.144457]),
}
# glmmTMB(catch > 0 ~ year + depth + (1|vessel), d, binomial)
PRESENCE = -580.74129507
# glmmTMB(CPUE ~ year + depth + (1|vessel) + (1|trip), d[d$catch > 0, ], Gamma("log")), and log(CPUE) as gaussian
POSITIVE = {
    "delta_gamma": (-1319.3873075, {"dispersion": 0.720744576**2}),
    "delta_lognormal": (-678.85161205, {"sigma": 0.781263664}),
}


@cache
def fit_of(family):
    random, binomial = COUNTS.get(family, ("(1|vessel) + (1|trip)", "year + depth + (1|vessel)"))[:2]
    return fitted(grouped(), family, f"year + depth + {random}", binomial)


@pytest.mark.parametrize("family", COUNTS)
def test_likelihood_and_index(family):
    fit, (*_, loglik, parameters, index) = fit_of(family), COUNTS[family]
    assert (fit.loglik, fit.parameters) == (approx(loglik, abs=1e-5), parameters)
    assert estimate(index_of(fit)) == approx(index, rel=1e-4)


@pytest.mark.parametrize("family", POSITIVE)
def test_delta_parts(family):
    fit, (loglik, dispersions) = fit_of(family), POSITIVE[family]
    assert [each.loglik for each in fit.components] == approx([PRESENCE, loglik], abs=1e-5)
    assert (fit.dispersions, fit.parameters) == (approx(dispersions, rel=1e-4), 16)


# From summary(m); that of a standard deviation is it times that of its log, in summary(m$sdr, "fixed").
@pytest.mark.parametrize(
    ("family", "part", "term", "value", "error"),
    [
        ("zinb", 0, "intercept", 1.907648, 0.218971),
        ("zinb", 0, "depth", -0.00331056, 0.00094211),
        ("zinb", 0, "sd(vessel)", 0.596439, 0.102045),
        ("zinb", 0, "sd(square)", 0.426735, 0.095323),
        ("zinb", 1, "sd(vessel)", 0.625155, 0.139226),
        ("nb", 0, "year[2005]", -0.610078, 0.166411),
        ("poisson", 0, "year[2005]", -0.610111, 0.237165),
        ("poisson", 0, "sd(year:square)", 0.562995, 0.056166),
        ("tweedie", 0, "sd(vessel)", 0.574255, 0.103913),
        ("delta_gamma", 0, "year[2005]", -0.317547, 0.232725),
        ("delta_gamma", 1, "sd(trip)", 0.168768, 0.057773),
        ("delta_lognormal", 1, "intercept", 1.803000, 0.174573),
        ("delta_lognormal", 1, "sd(trip)", 0.147544, 0.067928),
    ],
)
def test_estimates_and_standard_errors(family, part, term, value, error):
    row = next(row for row in coefficient_table(fit_of(family).parts[part]) if row.term == term)
    assert (row.estimate, row.std_error) == approx((value, error), rel=1e-3)


def test_group_effects_are_the_conditional_modes():
    vessels = pd.DataFrame(latent_rows(fit_of("zinb"), "group_effects")).query(
        "part == 'count' and term == '(1|vessel)'"
    )
    assert vessels["level"][0] == "vessel[v0000]"
    assert vessels["effect"][:3].tolist() == approx([-0.807758, -0.558099, 0.490415], abs=1e-4)  # ranef(m)
    assert np.array_equal(vessels["sets"], grouped().groupby("vessel").size())


def test_wald_standard_errors_of_predictions_let_the_modes_follow_the_parameters():
    fit = fit_of("nb")
    component, matrix = (
        fit.components[0],
        PredictionMatrix(fit.design.coding, Rows(fit.sample.columns, len(fit.sample)), AS_THEY_ARE),
    )
    rows = [matrix.column_totals(0, (matrix.order == row) * 1.0) for row in range(4)]
    covariance = component.posterior().covariance(component.information, np.array(rows)[:, None], np.zeros((4, 1)))
    # predict(m, x, se.fit = TRUE)$se.fit, for the first four sets
    assert np.sqrt(np.diag(covariance)) == approx([0.3236056, 0.2918159, 0.2947331, 0.3084654], rel=1e-4)
