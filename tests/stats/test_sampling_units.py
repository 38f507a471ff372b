"""Which groups of sets the intervals take as independent, and the cluster-robust variance that they give."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from pytest import approx

import catchrate
from catchrate.errors import FitError
from catchrate.estimate.index.series import estimate_index
from catchrate.findings import Finding
from catchrate.stats.design.clusters import with_units
from catchrate.stats.fitting.model import Model, fit_model
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.uncertainty import wald
from catchrate.stats.uncertainty.bootstrap import Draws, bootstrap
from catchrate.study.sections.analyses import Analysis
from catchrate.workers import InProcess
from found import codes_in, refused
from small_sets import FAMILIES, analysed, fitted, sample_of


def fleet(seed=1, vessels=12, trips=3, years=3, vessel_year_sd=0.3, trip_sd=0.3, rate=2.0):
    """Trips of six sets, which each vessel numbers from 1 in each year. The true rate is the same in all years."""
    random = np.random.RandomState(seed)
    year, vessel, trip, _ = np.indices((years, vessels, trips, 6)).reshape(4, -1)
    effects = random.normal(0, vessel_year_sd, (years, vessels, 1)) + random.normal(0, trip_sd, (years, vessels, trips))
    mean = 2 * rate * np.exp(effects[year, vessel, trip] - (vessel_year_sd**2 + trip_sd**2) / 2)
    return pd.DataFrame(
        {
            "year": 2001 + year,
            "vessel": np.char.mod("V%d", vessel),
            "trip": np.char.mod("%d", trip + 1),
            "month": np.char.mod("%d", trip + 1),
            "hooks": 2000,
            "catch": random.poisson(mean * random.gamma(3, 1 / 3, len(mean))),
        }
    )


def with_default_units(frame, cluster=None):
    sample = sample_of(frame)
    return with_units(sample, cluster, sample.columns)


def yearly(frame, family="nb", formula="year", cluster=None, replicates=0):
    keys = {"bootstrap": {"replicates": replicates}} if replicates else {"intervals": "wald"}
    analysis = Analysis(family=family, formula=formula, **keys)
    fit = fit_model(with_default_units(frame, cluster), Model(family, *analysis.formulas))
    return estimate_index(fit, analysis, InProcess(), "").yearly


@pytest.mark.parametrize(
    ("vessels", "without", "cluster", "name", "count"),
    [
        (3, [], None, "vessel-year", 9),
        (2, [], None, "trip", 36),
        (12, ["vessel"], None, "trip", 18),
        (2, ["trip"], None, "vessel-month", 36),
        (1, ["trip"], None, None, 0),
        (12, ["vessel", "trip"], None, None, 0),
        (12, [], "trip", "trip", 216),
        (12, [], "vessel", "vessel", 12),
        (12, [], "none", None, 0),
    ],
)
def test_the_unit_is_the_largest_of_which_the_years_have_enough(vessels, without, cluster, name, count):
    sample = with_default_units(fleet(vessels=vessels, trips=6).drop(columns=without), cluster)
    assert (sample.cluster, len(sample.units.levels) if sample.units else 0) == (name, count)


def test_a_set_without_a_vessel_goes_with_its_trip_or_else_alone_whatever_the_order():
    frame = fleet().assign(vessel=lambda each: each["vessel"].where(~each["vessel"].isin(["V0", "V1"])))
    frame.loc[fleet()["vessel"] == "V1", "trip"] = None
    one, other = (
        catchrate.fit(each, family="poisson", formula="year", intervals="wald") for each in (frame, frame[::-1])
    )
    alone = np.where(frame["trip"].isna(), frame.index.astype(str), None)
    units = frame["year"].astype(str) + frame["vessel"].fillna("trip" + frame["trip"]).fillna("set" + pd.Series(alone))
    named = catchrate.fit(frame.assign(unit=units), family="poisson", formula="year", intervals="wald", cluster="unit")
    assert one.fits["cluster"].item() == "vessel-year" and one.cpue_index.equals(other.cpue_index)
    assert one.cpue_index["cv"].to_numpy() == approx(named.cpue_index["cv"].to_numpy())


def test_a_trip_into_the_new_year_stays_in_one_unit():
    frame = fleet().assign(trip=lambda each: each["year"].astype(str) + each["trip"])
    frame.loc[:2, "year"] = 2002
    units = with_default_units(frame).units.codes
    assert len(set(units[:6])) == 1 and units.max() + 1 == 36


def test_each_year_of_a_draw_has_as_many_whole_units_as_the_data():
    frame = fleet()
    drawn = frame.assign(times=Draws(with_default_units(frame), 1)(1)).groupby(["year", "vessel"])["times"]
    assert (drawn.nunique() == 1).all() and drawn.max().max() > 1 and (drawn.max().groupby("year").sum() == 12).all()


def test_the_wald_variance_is_the_sandwich_of_statsmodels():
    frame = fleet()
    groups = {"groups": frame.groupby(["year", "vessel"]).ngroup(), "use_correction": False}
    glm = smf.glm("catch ~ 0 + C(year)", frame, family=sm.families.Poisson()).fit(cov_type="cluster", cov_kwds=groups)
    assert yearly(frame, "poisson").absolute.se == approx(glm.bse.to_numpy() * np.sqrt(36 / 35), rel=1e-5)


@pytest.mark.parametrize(
    ("family", "formula"),
    [*((family, "year") for family in FAMILIES), ("nb", "year + (1|trip)"), ("delta_gamma", "year + s(x)")],
)
def test_wald_and_bootstrap_agree_where_vessel_years_differ(family, formula):
    frame = fleet(vessels=20, vessel_year_sd=0.5, rate=0.8)
    frame = frame.assign(trip=np.char.mod("%d", frame.index // 6), x=np.sin(frame.index))
    robust, own = (yearly(frame, family, formula, cluster).relative.cv for cluster in (None, "none"))
    drawn = yearly(frame, family, formula, replicates=80).relative.cv
    assert robust.mean() == approx(drawn.mean(), rel=0.15) and robust.mean() > 1.2 * own.mean()


def test_no_wald_variance_is_below_the_models_own():
    frame = fleet(vessel_year_sd=0, trip_sd=0, years=6)
    robust, own = (yearly(frame, cluster=cluster) for cluster in (None, "none"))
    for one, other in ((robust.absolute, own.absolute), (robust.relative, own.relative)):
        assert (one.cv >= other.cv - 1e-12).all()
    assert np.isclose(robust.absolute.cv, own.absolute.cv).any() and (robust.absolute.cv > own.absolute.cv).any()


def test_two_fits_covary_through_the_vessels_that_they_share():
    frame = fleet(vessels=30, vessel_year_sd=0.8)
    units, halves = with_default_units(frame).units, [frame.index % 2 == half for half in (0, 1)]
    indices = [index_of(fitted(frame[half], "poisson", "year")) for half in halves]
    covariance = wald.joint_covariance(indices, [units[half] for half in halves])
    errors = wald.standard_errors(covariance)
    assert (np.diag(covariance, 3) / errors[:3] / errors[3:]).min() > 0.8


@pytest.mark.parametrize(("vessels", "formula"), [(3, "year"), (12, "year"), (12, "year + vessel")])
def test_default_wald_intervals_hold_the_trend_with_few_vessels_and_many(vessels, formula):
    found = [yearly(fleet(seed, vessels, years=4), "poisson", formula).relative for seed in range(50)]
    assert 0.91 < np.mean([(each.lower < 1) & (each.upper > 1) for each in found]) < 0.99


@pytest.mark.parametrize("intervals", ["bootstrap", "wald"])
def test_one_trip_a_year_gives_no_interval_until_its_sets_are_called_independent(intervals):
    frame, keys = fleet(vessels=1, trips=1), {"family": "nb", "formula": "year", "intervals": intervals}
    tables = analysed(frame, **keys, bootstrap={"replicates": 20})
    assert tables["cpue_index"][["cv", "relative_cv"]].isna().all(axis=None)
    assert "unreplicated_units" in codes_in(tables["warnings"])
    assert analysed(frame, **keys, bootstrap={"replicates": 20, "cluster": "none"})["cpue_index"]["cv"].gt(0).all()


@pytest.mark.parametrize(("vessels", "fails"), [(3, False), (12, True)])
def test_draws_of_a_few_units_may_fail_more_often_than_draws_of_many(vessels, fails):
    def statistic(draw):
        if draw.number % 5 == 0:
            raise FitError(Finding("large_gradient", size=1))
        return np.ones(1)

    with refused("too_many_failed_replicates") if fails else nullcontext():
        assert bootstrap(statistic, 1, Draws(with_default_units(fleet(vessels=vessels)), 1), 20).failed == 4


@pytest.mark.parametrize("replicates", [0, 200])
def test_a_borrowed_share_adds_its_variance_to_its_own_year(replicates):
    sample = with_default_units(fleet(vessels=30))
    keys = {"bootstrap": {"replicates": replicates}} if replicates else {"intervals": "wald"}
    analysis = Analysis(family="poisson", formula="year", **keys)
    fits = (
        fit_model(replace(sample, imputation_variance=given), Model("poisson", *analysis.formulas))
        for given in ({}, {"2002": 0.09})
    )
    plain, imputed = (estimate_index(fit, analysis, InProcess(), "").yearly.absolute.se for fit in fits)
    assert imputed**2 - plain**2 == approx([0, 0.09, 0], rel=0.2, abs=1e-12)
