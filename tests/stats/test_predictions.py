"""Predictions at extreme values, the reference rows of an index, and the effects that are integrated out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import expit
from scipy.stats import norm

from catchrate.findings import Finding
from catchrate.stats.fitting.model import Model, fit_model
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.prediction.totals import PredictedCatch
from catchrate.stats.terms.formula import parse_formula
from found import findings_in, refused
from grouped_sets import grouped
from small_sets import analysed, fault, fitted, index, sample_of, survey


def linear_predictor(fit, part, frame):
    """Of `year + depth`, by the plain formula."""
    blocks, coefficients = fit.design.coding.blocks, part.coefficients
    year, depth = (coefficients[blocks[term].columns] for term in parse_formula("year + depth").terms)
    scaled = (frame["depth"] - frame["depth"].mean()) / frame["depth"].std(ddof=0)
    return coefficients[0] + year[:, None] + depth * scaled.to_numpy()


@pytest.mark.parametrize("family", ["zinb", "delta_gamma"])
@pytest.mark.parametrize("size", [1, 15, 60, 400, 1e5])
@pytest.mark.parametrize("in_replicate", [False, True])
def test_an_index_is_right_however_large_a_linear_predictor_is(family, size, in_replicate):
    frame = survey(300)
    fit = fitted(frame, family, "year + depth")
    random = np.random.default_rng(1)
    predictor = [
        replace(each, coefficients=size * random.normal(size=len(each.coefficients))) if each.part.odds else each
        for each in fit.predictor
    ]
    mean, logit = sorted(predictor, key=lambda each: bool(each.part.odds))
    plain = np.exp(linear_predictor(fit, mean, frame)) * expit(-logit.part.odds * linear_predictor(fit, logit, frame))
    found = index_of(fit)([predictor], np.ones(len(frame)) if in_replicate else None)
    assert found == approx(plain.mean(axis=1), rel=1e-5 if in_replicate else 1e-9, abs=1e-200)


def test_a_separated_zero_part_does_not_halve_the_index():
    frame = fault("estimates/separated_zero_part")
    assert index(frame, "zinb", "year + quarter + lat")[[2, 5]] == approx([1.374, 0.902], rel=0.01)


def latitudes():
    frame = fault("estimates/area_weighted_latitude")
    return frame.assign(area=np.where(frame["lat"] >= 25, "N", "S"))


def test_a_set_does_not_take_its_latitude_to_another_area():
    values = index(latitudes(), "nb", "year * area + lat", kind="area_weighted", weights={"N": 1, "S": 1})
    assert values[-1] / values[0] == approx(0.63, rel=0.1)


def test_a_column_made_from_the_position_stays_in_its_area_too():
    frame, weights = latitudes(), {"N": 1, "S": 2}
    sample = replace(sample_of(frame.assign(north=2 * frame["lat"])), made_from={"north": frozenset(["lat"])})
    formula = parse_formula("year * area + north")
    found = estimate(index_of(fit_model(sample, Model("nb", formula, formula)), "area_weighted", weights))
    assert found == approx(index(frame, "nb", "year * area + lat", kind="area_weighted", weights=weights))


@pytest.mark.parametrize(
    ("formula", "causes"),
    [("year + depth", ["no_area_term"]), ("year + area", ["one_trend"]), ("year * area", [])],
)
def test_weights_that_can_have_no_effect_get_a_warning(formula, causes):
    findings = index_of(fitted(survey(), "nb", formula), "area_weighted", {"A": 1, "B": 2, "C": 3}).findings
    assert findings == [Finding("area_weights_without_effect", cause=cause) for cause in causes]


def test_a_shrinking_fleet_is_no_decline_under_a_random_term_that_holds_the_year():
    values = index(fault("estimates/random_year_by_vessel").drop(columns="vy"), "nb", "year + (1|year:vessel)")
    assert values[-1] / values[0] == approx(1, abs=0.06)


def test_an_unseen_group_is_integrated_out_of_both_parts():
    frame = grouped()
    fit = fitted(frame, "delta_gamma", "year + (1|vessel)")
    rows = sample_of(frame.iloc[[0]].assign(vessel="new")).columns
    predictor = [replace(each, variances=dict.fromkeys(each.variances, 2.0)) for each in fit.predictor]
    year = fit.design.coding.blocks[parse_formula("year").terms[0]].first_column
    logit, log_mean = (each.coefficients[[0, year + fit.sample.year.codes[0]]].sum() for each in predictor)
    presence = quad(lambda effect: expit(logit + effect) * norm.pdf(effect, 0, np.sqrt(2)), -20, 20)[0]
    predicted = PredictedCatch(fit, rows, np.full(1, 1000), np.zeros(1, int), 1)
    assert predicted([predictor])[0] == approx(presence * np.exp(log_mean + 1), rel=1e-6)


def predicted_mean(fit, frame):
    size = len(frame)
    return (
        estimate(PredictedCatch(fit, sample_of(frame).columns, np.full(size, 1000), np.zeros(size, int), 1))[0] / size
    )


def test_a_series_by_level_places_every_set_in_that_level_and_has_no_value_without_sets():
    frame = survey().query("year != 2003 or quarter != 2")
    keys = {"family": "zinb", "formula": "year * quarter + area + depth", "binomial_formula": "depth"}
    fit = fitted(frame, *keys.values())
    tables = analysed(frame, **keys, index_by=["quarter", "area"], bootstrap={"replicates": 30})
    table = tables["cpue_index_by"].set_index(["by", "level", "year"]).sort_index()
    assert len(table.loc["quarter"]) == 14 and ("2", 2003) not in table.loc["quarter"].index
    assert table.loc[("quarter", "3", 2002), "standardized"] == approx(
        predicted_mean(fit, frame.assign(quarter=3, year=2002))
    )
    assert table.loc[("area", "B", 2004), "standardized"] == approx(
        predicted_mean(fit, frame.assign(area="B", year=2004))
    )
    assert table.loc["area", "relative"].mean() == approx(1) and table.loc[("area", "B"), "relative"].mean() > 1.1
    assert table.eval("lower < standardized < upper").all() and table.loc["area", "sets"].sum() == len(frame)
    assert [each.values["column"] for each in findings_in(tables["warnings"], "no_trend_by_level")] == ["area"]


def test_the_areas_series_average_to_the_area_weighted_index():
    fit, weights = fitted(latitudes(), "nb", "year * area + lat"), {"N": 1, "S": 3}
    by_area = estimate(index_of(fit, "marginal", by="area")).reshape(2, -1)
    assert np.average(by_area, 0, [1, 3]) == approx(estimate(index_of(fit, "area_weighted", weights)))


def test_a_quarter_keeps_its_own_months():
    frame = survey()
    frame["month"] = (3 * frame["quarter"] - np.arange(len(frame)) % 3).map("{:02}".format)
    fit = fitted(frame, "nb", "year + month")
    found = estimate(index_of(fit, by="quarter")).reshape(3, -1)[1, 0]
    assert found == approx(predicted_mean(fit, frame.query("quarter == 2").assign(year=2001)))
    with refused("lsmeans_by_tied_column", column="month", by="quarter"):
        index_of(fit, "lsmeans", by="quarter")


@pytest.mark.parametrize("kind", ["fitted", "lsmeans"])
def test_in_a_saturated_poisson_model_each_levels_series_is_its_nominal_cpue(kind):
    keys = {"index": kind, "index_by": ["area"], "intervals": "wald"}
    table = analysed(survey(), family="poisson", formula="year * area", **keys)["cpue_index_by"]
    pd.testing.assert_series_equal(table["standardized"], table["nominal"], check_names=False, rtol=1e-5)
