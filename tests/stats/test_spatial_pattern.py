"""The test of spatial pattern finds what a field would mend, and nothing else."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from catchrate.estimate.index.fit_checks import spatial_check
from catchrate.simulate import Fleet, simulate
from catchrate.simulate.moving import MovingFleet, MovingStock
from catchrate.stats.diagnostics.spatial_pattern import spatial_patterns
from catchrate.study.sections.analyses import Analysis
from small_sets import fitted, survey

FLAT = MovingFleet(sets=2400, years=range(2001, 2009), core=0, lasting_sd=0, yearly_sd=0)


def sets_of(seed=1, **changes):
    return MovingStock(replace(FLAT, **changes), seed).sets.drop(columns="date").astype({"trip": str})


def check(sets, family="nb", formula="year + gear"):
    fit = fitted(sets, family, formula)
    return spatial_check(fit, Analysis(family=family, formula=formula), fit.sample.columns)


def p_values_of(sets, family, formula):
    fit = fitted(sets, family, formula)
    return [each.p_value for each in spatial_patterns(fit, fit.sample.columns)]


@pytest.mark.parametrize("family", ["nb", "zinb", "delta_lognormal"])
@pytest.mark.parametrize("kind", ["lasting_sd", "yearly_sd"])
def test_a_pattern_is_found_with_its_kind(family, kind):
    found = check(sets_of(**{kind: 0.6}), family)
    assert not found.passed and found.finding.values["fields"] == ["field()", "field(year)"]
    assert found.finding.values["changes"] == (kind == "yearly_sd")


def test_the_size_of_a_pattern_is_the_spread_of_its_squares_on_the_log_scale():
    sets, rng = sets_of(sets=8000), np.random.default_rng(1)
    effects = rng.normal(0, 0.4, (36, 72))[(sets["lat"] // 5).astype(int), (sets["lon"] % 360 // 5).astype(int)]
    found = check(sets.assign(catch=rng.poisson(np.exp(effects) * sets["hooks"] / 1000)))
    assert found.finding.values["degrees"] == 5 and found.observed == pytest.approx(effects.std(), rel=0.15)


def test_p_values_are_not_too_small_where_each_vessel_keeps_to_its_own_grounds_and_each_trip_to_its_own_luck():
    p_values = []
    for seed in range(25):
        sets, rng = sets_of(seed), np.random.default_rng(seed)
        trip = sets["trip"].astype(int)
        vessel = (sets["lon"] % 360 - 160).groupby(trip).transform("first").astype(int) // 10 * 6 + trip % 6
        luck = rng.normal(0, 0.5, 30)[vessel] + rng.normal(0, 0.6, trip.max() + 1)[trip]
        sets = sets.assign(vessel=vessel.astype(str), catch=rng.poisson(np.exp(luck) * sets["hooks"] / 1000))
        p_values += p_values_of(sets, "poisson", "year")
    assert len(p_values) == 100 and np.mean(np.less(p_values, 0.05)) <= 0.07 and min(p_values) > 0.001


def test_trips_are_not_taken_for_a_pattern_where_the_data_name_neither_trips_nor_vessels():
    sets = simulate(Fleet(rate=3, trip_sd=0.8, lat_effect=0, sets=4000)).sets
    sets = sets[["year", "month", "lat", "lon", "hooks", "catch"]].astype({"month": str})
    assert check(sets, formula="year").passed


def test_a_large_sample_does_not_fail_on_a_pattern_too_slight_to_matter():
    sets = sets_of(sets=40_000, lasting_sd=0.08)
    assert min(p_values_of(sets, "nb", "year + gear")) < 1e-4
    assert check(sets).passed


def test_strata_at_the_centres_of_squares_are_tested_whatever_their_order_and_longitudes():
    sets = sets_of(lasting_sd=0.6).assign(
        lat=lambda each: each["lat"] // 5 * 5 + 2.5, lon=lambda each: each["lon"] // 5 * 5 + 2.5
    )
    strata = sets.groupby(["year", "gear", "lat", "lon"], as_index=False)[["hooks", "catch"]].sum()
    found, turned = check(strata), check(strata.assign(lon=strata["lon"] % 360)[::-1])
    assert not found.passed and turned.observed == pytest.approx(found.observed)


def test_it_is_not_made_without_positions_or_in_one_place_and_skips_sets_that_have_none():
    assert check(survey(), formula="year") is None
    assert check(survey().assign(lat=10.0, lon=20.0), formula="year").passed is None
    assert check(survey().assign(lat=np.nan, lon=np.nan), formula="year").passed is None
    sets = sets_of(lasting_sd=0.6)
    assert not check(sets.assign(lat=sets["lat"].mask(pd.Series(sets.index % 3 == 0)))).passed
