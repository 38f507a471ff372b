"""Wald standard errors: the gradients behind them, and their agreement with known answers and the bootstrap."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import catchrate
from catchrate.simulate import simulate
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import Stacked, estimate
from catchrate.stats.prediction.totals import PredictedCatch
from catchrate.stats.uncertainty import wald
from grouped_sets import grouped
from small_sets import FAMILIES, analysed, fitted, sample_of, survey

WEIGHTS = {"A": 1, "B": 2, "C": 3}


def assert_gradients_are_the_differences(quantity):
    random, predictors = np.random.default_rng(1), [fit.predictor for fit in quantity.fits]
    moves = [random.normal(size=(len(each), len(each[0].coefficients))) for each in predictors]

    def at(step):
        moved = [
            [replace(part, coefficients=part.coefficients + step * row) for part, row in zip(each, move, strict=True)]
            for each, move in zip(predictors, moves, strict=True)
        ]
        return np.nan_to_num(quantity(moved))

    found = sum(np.einsum("vpc,pc->v", each, move) for each, move in zip(quantity.gradients(), moves, strict=True))
    assert found == approx((at(1e-6) - at(-1e-6)) / 2e-6, rel=1e-5, abs=1e-7) and found.any()


@pytest.mark.parametrize("family", ["nb", "zinb", "delta_lognormal"])
@pytest.mark.parametrize("kind", ["marginal", "lsmeans", "area_weighted", "fitted", "fitted_per_set"])
def test_gradients_of_every_kind_of_index_with_an_empty_cell_and_a_yearly_covariate(family, kind):
    frame = survey().query("year != 2003 or area != 'C'").assign(warmth=lambda each: (each["year"] - 2002.0) ** 2)
    fit = fitted(frame, family, "year * area + quarter + depth + depth:warmth", "depth")
    assert_gradients_are_the_differences(Stacked([index_of(fit, kind, WEIGHTS, by) for by in (None, "quarter")]))


def test_gradients_of_a_catch_with_unseen_groups():
    frame = grouped()
    fit, rows = fitted(frame, "delta_gamma", "year + depth + (1|vessel)"), frame.head(40).copy()
    rows.loc[::2, "vessel"] = "new"
    assert_gradients_are_the_differences(
        PredictedCatch(fit, sample_of(rows).columns, rows["hooks"].to_numpy(float), np.arange(40) % 3, 3)
    )


def test_a_poisson_years_variance_is_one_over_its_catch():
    frame = survey().assign(catch=lambda each: np.random.RandomState(1).poisson(each["hooks"] / 1000))
    table = catchrate.fit(frame, family="poisson", formula="year", intervals="wald").cpue_index
    se = 1 / np.sqrt(table["catch"].to_numpy())
    assert table["cv"].to_numpy() == approx(np.sqrt(np.expm1(se**2)), rel=1e-4)
    assert table["upper"].to_numpy() == approx(table["nominal"] * np.exp(1.96 * se), rel=1e-4)
    assert set(table["interval"]) == {"wald"} and table["bootstrap_sd"].isna().all()


def test_a_lognormal_mean_has_the_variance_of_its_spread_too():
    frame = survey().query("catch > 0")
    fit = fitted(frame, "delta_lognormal", "year")
    variance, sets = fit.dispersions["sigma"] ** 2, frame.groupby("year").size().to_numpy()
    expected = variance / sets + variance**2 / (2 * (len(frame) - 5))
    assert np.diag(wald.log_covariance(index_of(fit))) == approx(expected, rel=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_wald_and_the_bootstrap_agree_where_the_model_is_right(family):
    sets = simulate(sets=2500, years=range(2011, 2016), family=family, rate=2).sets
    frame = sets[["year", "quarter", "gear", "lat", "hooks", "catch"]].query("year != 2013 or quarter != 2")
    keys = {"family": family, "formula": "year * quarter + gear + lat", "bootstrap": {"replicates": 100}}
    keys |= {"binomial_formula": "year + quarter + gear + lat"} if family[:2] in ("zi", "de") else {}
    by_wald, drawn = (analysed(frame, **keys, intervals=kind)["cpue_index"] for kind in ("wald", "bootstrap"))
    for column in ("cv", "relative_cv"):
        assert (by_wald[column] / drawn[column]).mean() == approx(1, abs=0.12)


def test_a_year_without_catch_has_no_wald_interval_and_the_others_have_theirs():
    frame = survey()
    frame.loc[frame["year"] == 2002, "catch"] = 0
    table = analysed(frame, family="delta_gamma", formula="year + depth", intervals="wald")["cpue_index"]
    assert table["cv"].isna().tolist() == table["relative_cv"].isna().tolist() == [False, True, False, False, False]
    assert estimate(index_of(fitted(frame, "delta_gamma", "year + depth")))[1] == 0
