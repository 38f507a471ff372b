"""The rules that every interval obeys."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import norm

from catchrate.stats.design.clusters import sole_links
from catchrate.stats.design.sample import Category, Sample
from catchrate.stats.terms.formula import parse_formula
from catchrate.stats.uncertainty.intervals import intervals_of
from catchrate.stats.uncertainty.series import SeriesUncertainty, Units
from found import codes_in, findings_in, refused
from small_sets import analysed, fault, survey


def test_interval_is_the_bias_corrected_percentile_with_ties_counting_half():
    replicates = np.arange(1.0, 101)[:, None]
    found = intervals_of(np.array([40.0]), replicates)
    shares = norm.cdf(2 * norm.ppf(0.395) + norm.ppf([0.025, 0.975]))
    assert (found.lower[0], found.upper[0]) == approx(1 + 99 * shares)
    assert found.cv[0] == approx(replicates.std(ddof=1) / 40) and found.method[0] == "bootstrap"


@pytest.mark.parametrize("units", [10, 15, 25])
def test_an_interval_from_few_clusters_holds_the_truth_as_often_as_it_says(units):
    random = np.random.default_rng(units)
    clusters = random.normal(10, 1, (2000, units))
    replicates = random.multinomial(units, np.full(units, 1 / units), 1000) @ clusters.T / units
    found = intervals_of(clusters.mean(axis=1), replicates, units=np.full(2000, units))
    assert 0.93 < np.mean((found.lower < 10) & (found.upper > 10)) < 0.97


def test_index_of_zero_has_no_interval():
    found = intervals_of(np.array([0.0]), np.zeros((50, 1)))
    assert np.isnan([found.lower, found.upper, found.cv]).all() and found.method[0] is None


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    count=st.one_of(st.integers(1, 25), st.integers(1, 400)),
    spread=st.sampled_from([0, 1e-9, 0.01, 0.3, 3]),
    shift=st.sampled_from([-2, -0.05, 0, 0.05, 2]),
    zeros=st.sampled_from([0, 0.4, 1]),
    units=st.lists(st.integers(1, 30), min_size=3, max_size=3),
)
def test_each_interval_holds_its_estimate_and_has_width_for_any_number_of_replicates(
    count, spread, shift, zeros, units
):
    random, estimates = np.random.default_rng(count), np.array([0.2, 1.0, 30.0])
    replicates = estimates * np.exp(random.normal(shift, spread, (count, 3))) * (random.random((count, 3)) >= zeros)
    series = SeriesUncertainty(estimates, replicates, np.eye(3) * 0.1**2, Units(np.array(units), sum(units)))
    for values, found in [(estimates, series.absolute), (estimates / estimates.mean(), series.relative)]:
        assert np.all(found.lower < values) and np.all(values < found.upper) and np.all(found.cv > 0)
    assert np.all(series.absolute.cv >= 0.05)


def test_a_thin_years_cv_is_what_the_better_years_imply_and_widens_the_ratios_that_use_it():
    se, units = np.array([0.1, 0.2, 0.12, 0.01]), Units(np.array([40, 10, 25, 2]), 77)
    series = SeriesUncertainty(np.ones(4), None, np.diag(se**2), units)
    cv = np.sqrt(np.expm1(se**2))
    assert series.absolute.cv == approx([*cv[:3], np.sqrt(np.median(cv[:3] ** 2 * [40, 10, 25]) / 2)])
    assert series.absolute.method.tolist() == ["wald", "wald", "wald", "pooled cv"]
    assert series.ratio(3, 0).se[0] == approx(np.hypot(0.1, series.absolute.se[3]))
    assert series.ratio(1, 0).se[0] == approx(np.hypot(0.1, 0.2))


@pytest.mark.parametrize("cluster", ["trip", "none"])
def test_years_of_one_trip_or_one_set_are_the_least_certain(cluster):
    frame = fault("intervals/thin_year")
    tables = analysed(frame, family="nb", formula="year + lat", bootstrap={"cluster": cluster, "replicates": 200})
    units = frame.groupby("year")["trip"].agg("nunique" if cluster == "trip" else "size")
    for column in ("cv", "relative_cv"):
        cv = tables["cpue_index"][column]
        assert (units == 1).any() and cv[units == 1].min() > 0.45 and cv[units >= 20].max() < 0.3
    [thin] = findings_in(tables["warnings"], "thin_years")
    assert thin.values["cluster"] == (cluster if cluster == "trip" else None)


def test_empty_cells_of_a_numeric_cluster_column_are_refused_and_not_one_cluster():
    frame = survey(200).assign(voyage=lambda each: (each.index // 4).where(each.index >= 30))
    with refused("missing_cluster", sets=30, cluster="voyage"):
        analysed(frame, family="poisson", formula="year", bootstrap={"cluster": "voyage", "replicates": 20})


def test_replicates_that_miss_the_estimate_give_way_to_an_interval_round_it():
    keys = {"family": "nb", "formula": "year + (1|trip)", "index": "lsmeans"}
    tables = analysed(fault("intervals/misses_its_estimate"), **keys, bootstrap={"replicates": 60, "cluster": "none"})
    table = tables["cpue_index"]
    assert table.eval("1.15 * lower < standardized < upper / 1.15").all() and "bootstrap" not in set(table["interval"])
    assert {"off_centre_bootstrap", "narrow_bootstrap"} & set(codes_in(tables["warnings"]))


def test_a_trend_that_rests_on_one_vessel_has_that_vessels_uncertainty():
    keys = {"bootstrap": {"cluster": "vessel", "replicates": 100}, "growth": [{"from": 2010, "to": 2015}]}
    tables = analysed(fault("intervals/one_linking_vessel"), family="nb", formula="year + vessel", **keys)
    growth, logs = tables["growth"].iloc[0], np.log(tables["replicates"].pivot(index="replicate", columns="year"))
    assert (logs["standardized", 2015] - logs["standardized", 2010]).std() > 0.39  # its true sd, with fresh catches
    assert 5 * (growth["rate_upper"] - growth["rate_lower"]) / (2 * 1.96) > 0.39
    assert "single_link" in codes_in(tables["warnings"])


@pytest.mark.parametrize(
    ("fished", "links"),
    [
        ({"a": "12", "b": "34", "c": "23"}, {"c"}),
        ({"a": "12", "b": "34", "c": "23", "d": "14"}, set()),
        ({"a": "1234", "b": "123"}, set()),
        ({"a": "1234", "b": "12", "c": "34"}, {"a"}),
    ],
)
def test_a_sole_link_is_a_vessel_without_which_the_years_fall_apart(fished, links):
    vessels, years = zip(*((vessel, year) for vessel, years in fished.items() for year in years), strict=True)
    sample = Sample(*np.ones((2, len(years))), {"year": Category.of(years), "vessel": Category.of(vessels)})
    assert {link.level for link in sole_links(sample, parse_formula("year + vessel").terms, "vessel")} == links
    assert not sole_links(sample, parse_formula("year + (1|vessel)").terms, "vessel")


def test_with_too_few_clusters_in_every_year_no_cv_is_below_the_wald_one():
    frame = survey().assign(trip=lambda each: each["year"].astype(str) + each["area"])
    keys = {"family": "nb", "formula": "year + area"}
    drawn = analysed(frame, **keys, bootstrap={"cluster": "trip", "replicates": 50})
    by_wald = analysed(frame, **keys, intervals="wald")
    assert (drawn["cpue_index"]["cv"] >= by_wald["cpue_index"]["cv"] - 1e-9).all()
    assert [each.values["cluster"] for each in findings_in(drawn["warnings"], "few_units")] == ["trip"]
