"""The standardized_cpue and model methods, and the intervals of all four."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from pytest import approx

from catchrate.cache import Cache
from catchrate.errors import FitError
from catchrate.estimate.catch.methods import model
from catchrate.findings import Finding
from catchrate.simulate import Ground, simulate
from catchrate.stats.fitting.refit import Refit
from catchrate.stats.uncertainty import wald
from catchrate.stats.uncertainty.bootstrap import Draws
from found import refused

EMPTY_GEAR = {"code": "unseen_values", "values": {"levels": [], "far": [], "empty": ["gear"]}}
WHOLE = {"whole": {"family": "poisson", "formula": "year + area + gear + lat"}}
LOCAL = {"local": {"by": "area", "family": "poisson", "formula": "year + gear"}}
MODEL, STANDARDIZED = {"method": "model", "analysis": "whole"}, {"method": "standardized_cpue", "analysis": "local"}
METHODS = {
    "nominal_cpue": ({"method": "nominal_cpue"}, {}),
    "standardized": (STANDARDIZED, LOCAL),
    "model": (MODEL, WHOLE),
}


def with_area(sets):
    return sets.assign(area=np.where(sets["lat"] >= 25, "A", "B"), gear=sets["gear"].astype(object))


@pytest.fixture(scope="module")
def fleet():
    sim = simulate(sets=4000, years=range(2010, 2014), rate=1)
    return with_area(sim.observer).query("year > 2010"), with_area(sim.logbook).drop(columns="catch")


def predicted(sets, logbook, formula="C(year) + area + gear + lat", times=None):
    """Each logbook row's catch, by statsmodels."""
    sets = sets if times is None else sets.iloc[np.repeat(np.arange(len(sets)), times)]
    fit = smf.glm(f"catch ~ {formula}", sets, family=sm.families.Poisson(), exposure=sets["hooks"]).fit()
    return fit.predict(logbook, exposure=logbook["hooks"])


def test_model_adds_up_the_logbooks_predictions_and_back_casts_with_their_mean(estimate, fleet):
    sets, logbook = fleet
    rows = logbook.query("year > 2010").assign(catch=lambda rows: predicted(sets, rows))
    expected = rows.groupby("year")["catch"].sum().to_dict()
    early = logbook.query("year == 2010")
    expected[2010] = np.mean([predicted(sets, early.assign(year=year)).sum() for year in (2011, 2012, 2013)])
    expected[2012] /= 0.8
    done = estimate(MODEL, sets, logbook, {2012: 0.8}, analyses=WHOLE)
    assert done.totals()["number"].to_dict() == approx(expected, rel=1e-5)
    assert list(done.totals()["basis"]) == ["backcast", "observed", "observed", "observed"]
    assert done.findings() == []


@pytest.mark.parametrize(
    ("column", "value", "named"),
    [
        ("gear", "buoy", {"levels": [{"gear": "buoy"}]}),
        ("gear", None, {"empty": ["gear"]}),
        ("sst", np.nan, {"empty": ["sst"]}),
    ],
)
def test_a_row_that_cannot_be_predicted_takes_the_rate_of_its_year_and_area(estimate, fleet, column, value, named):
    sets, logbook = fleet
    odd = logbook.query("year == 2012 and area == 'A'").head(1).assign(hooks=5_000_000, **{column: value})
    analyses = {"whole": WHOLE["whole"] | {"formula": "year + area + gear + sst"}}
    before = estimate(MODEL, sets, logbook, analyses=analyses)
    after = estimate(MODEL, sets, pd.concat([logbook, odd]), analyses=analyses)
    rate = before.table("area_rates", area="A").loc[2012, "rate"]
    assert list(after.totals()["number"] - before.totals()["number"]) == approx([0, 0, 5000 * rate, 0], abs=1e-6)
    assert list(after.totals()["basis"]) == ["backcast", "observed", "filled", "observed"]
    found = after.found("unpredicted_effort", places=[{"levels": {"area": "A"}, "years": [2012]}])
    assert found.values["cause"]["values"] == {"levels": [], "far": [], "empty": []} | named


def test_a_factor_dropped_for_having_one_level_still_marks_the_logbooks_other_levels(estimate, fleet):
    sets, logbook = fleet
    done = estimate(MODEL, sets.query("gear == 'deep'"), logbook, analyses=WHOLE)
    assert list(done.totals()["basis"]) == ["backcast", "filled", "filled", "filled"]
    assert done.found("unpredicted_effort").values["cause"]["values"]["levels"] == [{"gear": "shallow"}]


def test_a_year_and_area_with_no_predictable_row_takes_the_mean_rate(estimate, fleet):
    sets, logbook = fleet
    logbook = logbook.assign(gear=logbook["gear"].mask((logbook["year"] == 2012) & (logbook["area"] == "B"), "buoy"))
    rates = estimate(MODEL, sets, logbook, analyses=WHOLE).table("area_rates", area="B")
    assert rates.loc[2012, "rate"] == approx(rates.loc[[2011, 2013], "rate"].mean())
    assert rates.loc[2012, "basis"] == "filled"


@pytest.mark.parametrize("method", METHODS)
def test_an_area_without_sets_is_an_error(estimate, fleet, method):
    (sets, logbook), (settings, analyses) = fleet, METHODS[method]
    analyses = {name: one | {"formula": one["formula"].removesuffix(" + lat")} for name, one in analyses.items()}
    with refused("effort_without_rate", places=[{"levels": {"area": "B"}, "years": [2010, 2011, 2012, 2013]}]):
        estimate(settings, sets.query("area == 'A'"), logbook, analyses=analyses)


@pytest.mark.parametrize(
    ("change", "code", "values"),
    [
        (lambda rows: rows.drop(columns="lat"), "logbook_lacks_columns", {"columns": ["lat"]}),
        (lambda rows: rows.assign(gear=None), "effort_without_rate", {"cause": EMPTY_GEAR}),
        (lambda rows: rows.query("year == 2010"), "nothing_to_predict", {"years": [2011, 2012, 2013]}),
    ],
)
def test_a_logbook_that_the_model_cannot_use_is_an_error_that_says_why(estimate, fleet, change, code, values):
    with refused(code, **values):
        estimate(MODEL, fleet[0], change(fleet[1]), analyses=WHOLE)


def test_a_vessel_that_a_mixed_model_has_not_seen_is_predicted_as_the_average_one(estimate):
    sim = simulate(sets=3000, years=range(2010, 2012), rate=2, vessel_sd=0.6, observer_coverage=1)
    sets, analyses = with_area(sim.observer), {"whole": {"family": "poisson", "formula": "year + (1|vessel)"}}
    own, new, unnamed = (
        estimate(MODEL, sets, logbook, analyses=analyses)
        for logbook in (sets, sets.assign(vessel="new"), sets.drop(columns="vessel"))
    )
    assert list(own.totals()["number"]) == approx(list(sim.true_catch), rel=0.005)
    intercept = new.table("coefficients", term="intercept")["estimate"].item()
    sd = new.table("coefficients", term="sd(vessel)")["estimate"].item()
    for done in (new, unnamed):
        assert done.table("area_rates", area="A").loc[2010, "rate"] == approx(np.exp(intercept + sd**2 / 2))


@pytest.mark.parametrize("index", ["marginal", "lsmeans", "fitted"])
def test_a_named_kind_of_index_is_raised_as_it_is_with_a_caveat(estimate, fleet, index):
    sets, logbook = fleet
    analyses = {"local": LOCAL["local"] | {"index": index}}
    settings = STANDARDIZED | {"index": index}
    done = estimate(settings, sets.query("year != 2012 or area == 'B'"), logbook, analyses=analyses)
    assert done.found("catch_from_index", kind=index)
    own = done.table("cpue_index", analysis="local_A")["standardized"]
    assert done.table("area_rates", area="A")["rate"].to_dict() == approx({2010: own.mean(), 2012: own.mean(), **own})
    assert list(done.totals()["basis"]) == ["backcast", "observed", "filled", "observed"]


def test_an_area_may_be_lent_anothers_rate_unless_its_own_sets_deny_it(estimate, fleet):
    sets, logbook = fleet
    analyses = {"north": WHOLE["whole"] | {"where": "area = 'A'", "formula": "year"}}
    settings = {"method": "standardized_cpue", "analyses": {"A": "north", "B": "north"}}
    done = estimate(settings, sets.query("area == 'A'"), logbook, analyses=analyses)
    assert done.found("lent_rate", area="B", analysis="north", sampled=["A"])
    lent, own = (done.table("area_rates", area=area).loc[2011:] for area in "BA")
    assert list(lent["rate"]) == approx(list(own["rate"])) and set(lent["basis"]) == {"filled"}
    with refused("wrong_lent_rate", area="B", relative=approx(0.5, abs=0.49)):
        estimate(settings, sets, logbook, analyses=analyses)
    with refused("area_without_analysis", area="B"):
        estimate(settings | {"analyses": {"A": "north"}}, *fleet, analyses=analyses)


def test_a_failed_analysis_fails_the_estimate_that_rests_on_it(estimate, fleet):
    sets, logbook = fleet
    done = estimate(MODEL, sets.assign(catch=sets["catch"] + 0.5), logbook, analyses=WHOLE)
    assert done.totals().empty and done.table("catch_methods")["status"].item() == "failed"
    assert done.table("warnings", subject="it")["stage"].item() == "failed"


@pytest.mark.parametrize("method", METHODS)
def test_a_replicate_is_one_draw_of_all_sets_with_every_rate_made_again(estimate, fleet, method, monkeypatch):
    (sets, logbook), (settings, analyses) = fleet, METHODS[method]
    logbook, made = logbook.query("year > 2010"), []

    def recorded(sample, seed, terms):
        made.append((sample, Draws(sample, seed)))
        return made[-1][1]

    monkeypatch.setattr("catchrate.estimate.catch.replicates.Draws", recorded)
    catch = {"estimates": {"it": settings}, "bootstrap": {"replicates": 6}}
    totals = estimate(settings, sets, logbook, analyses=analyses, catch=catch).totals()
    ((sample, draws),) = made
    columns = {name: np.array(c.levels)[c.codes] if hasattr(c, "codes") else c for name, c in sample.columns.items()}
    used = pd.DataFrame(columns).astype({"year": int}).assign(catch=sample.catch, hooks=sample.hooks)
    assert len(used) == len(sets)

    def by_statsmodels(times):
        if method != "standardized":
            formula = "C(year) + area + gear + lat" if method == "model" else "C(year) * area"
            return predicted(used, logbook, formula, times).groupby(logbook["year"]).sum()
        total = pd.Series(0.0, totals.index)
        for (year, area), hooks in logbook.groupby(["year", "area"])["hooks"].sum().items():
            own = used["area"] == area
            moved = used[own].assign(year=year, hooks=hooks)
            total[year] += np.average(predicted(used[own], moved, "C(year) + gear", times[own]), weights=times[own])
        return total

    replicates = pd.DataFrame([by_statsmodels(draws(k)) for k in range(1, 7)])
    assert list(totals["number_cv"]) == approx(list(replicates.std() / totals["number"]), abs=3e-4)


@pytest.mark.parametrize("method", METHODS)
def test_intervals_do_not_depend_on_the_order_of_rows(estimate, fleet, method):
    (sets, logbook), (settings, analyses) = fleet, METHODS[method]
    sets = sets.assign(hooks=2000, lat=sets["lat"].round(-1))  # so that many differ only in what `where` reads
    logbook = logbook.query("sst > 20")
    keys = {"analyses": {name: one | {"where": "sst > 20"} for name, one in analyses.items()}}
    keys["catch"] = {"estimates": {"it": settings}, "bootstrap": {"replicates": 10}}
    forward, backward = (estimate(settings, sets[::step], logbook[::step], **keys).totals() for step in (1, -1))
    assert forward["number_cv"].notna().all()
    pd.testing.assert_frame_equal(forward, backward, check_exact=True)


def test_drawing_whole_trips_widens_the_interval_when_trips_differ(estimate):
    sim = simulate(sets=3000, years=range(2010, 2012), trip_sd=0.8, rate=3, observer_coverage=1)
    sets = with_area(sim.observer)
    by_set, by_trip = (
        estimate({"method": "nominal_cpue"}, sets, sets, bootstrap={"replicates": 200, **more}).totals()["number_cv"]
        for more in ({"cluster": "none"}, {"cluster": "trip"})
    )
    assert (by_trip > 1.5 * by_set).all()


@pytest.mark.parametrize("index", ["marginal", "fitted"])
def test_a_draw_that_misses_an_areas_year_is_not_a_failure(estimate, fleet, index):
    sets, logbook = fleet
    thin = (sets["year"] == 2012) & (sets["area"] == "A")
    sets = pd.concat([sets[~thin], sets[thin].nlargest(1, "catch")])
    analyses = {"local": LOCAL["local"] | {"index": index, "bootstrap": {"replicates": 0}}}
    done = estimate(STANDARDIZED, sets, logbook, analyses=analyses, bootstrap={"replicates": 20})
    assert done.table("catch_methods")["failed_replicates"].item() == 0
    assert done.totals(region="north").loc[2012, "number_cv"] > 0.2


@pytest.mark.parametrize(("failures", "status"), [(1, "ok"), (2, "failed")])
def test_failed_replicates_are_counted_and_above_5_percent_fail_the_estimate(
    estimate, fleet, monkeypatch, failures, status
):
    refit, left = model._Prediction.refit, iter(range(failures))

    def failing(self, times):
        if next(left, None) is not None:
            raise FitError(Finding("singular_catch_model"))
        return refit(self, times)

    monkeypatch.setattr(model._Prediction, "refit", failing)
    done = estimate(MODEL, *fleet, analyses=WHOLE, catch={"estimates": {"it": MODEL}, "bootstrap": {"replicates": 20}})
    assert done.table("catch_methods")["status"].item() == status
    assert [one.values["failed"] for one in done.findings() if "failed" in one.values] == [failures]


@pytest.mark.parametrize(
    ("method", "changes", "refits"),
    [
        ("model", {}, 6),
        ("model", {"family": "delta_lognormal", "formula": "year + gear + (1|vessel)"}, 6),
        ("standardized_cpue", {}, 6),
        ("model", {"bootstrap": {"replicates": 4}}, 6),
        ("model", {"bootstrap": {"seed": 2}}, 12),
        ("model", {"balance": ["year", "area"]}, 12),
    ],
)
def test_catch_takes_the_refits_of_the_draws_that_its_index_made(estimate, fleet, monkeypatch, method, changes, refits):
    made, refit = [], Refit.__call__
    monkeypatch.setattr(Refit, "__call__", lambda self, weights: made.append(weights) or refit(self, weights))

    def totals():
        keys = {"analyses": {"whole": WHOLE["whole"] | changes}, "bootstrap": {"replicates": 6}}
        return estimate({"method": method, "analysis": "whole"}, *fleet, **keys).totals().select_dtypes(float)

    shared = totals()
    assert len(made) == refits
    monkeypatch.setattr("catchrate.estimate.index.series.MOST_KEPT", 0)
    pd.testing.assert_frame_equal(shared, totals(), rtol=1e-3)
    assert len(made) > refits + 6


def test_replicates_are_reused_only_while_their_inputs_are_the_same(estimate, fleet, tmp_path):
    sets, logbook = fleet
    catch = {"estimates": {"it": MODEL}, "bootstrap": {"replicates": 5}}
    first = {"sets": sets, "logbook": logbook, "analyses": WHOLE, "catch": catch}

    def reused(**changes):
        cache = Cache(tmp_path / "cache", 1)
        estimate(MODEL, **first | changes, cache=cache)
        return "catch it" in cache.reused

    assert [reused(), reused()] == [False, True]
    assert not reused(logbook=logbook.assign(gear="deep"))
    assert not reused(sets=sets.assign(lat=sets["lat"].round()))
    assert not reused(coverage={2011: 0.5})
    assert not reused(weights={2011: 50})
    assert not reused(analyses={"whole": WHOLE["whole"] | {"family": "nb"}})
    assert not reused(catch=catch | {"bootstrap": {"replicates": 5, "seed": 2}})


@pytest.mark.parametrize("method", [*METHODS, "logbook"])
def test_the_true_catch_of_a_simulated_fleet_is_recovered(estimate, method):
    sim = simulate(sets=60_000, years=range(2010, 2015), rate=1, logbook_coverage=(0.5, 0.9), observer_coverage=0.3)
    settings, analyses = METHODS.get(method, ({"method": method}, {}))
    coverage = sim.coverage.set_index("year")["coverage"].to_dict()
    totals = estimate(settings, with_area(sim.observer), with_area(sim.logbook), coverage, analyses=analyses).totals()
    assert list(totals["number"]) == approx(list(sim.true_catch), rel=0.06)
    assert totals["number"].sum() == approx(sim.true_catch.sum(), rel=0.02)


def test_only_the_model_recovers_the_catch_when_observers_see_mostly_one_gear(estimate):
    sim = simulate(sets=40_000, years=range(2010, 2013), rate=1, grounds=(Ground(deep=0.7),), deep_effect=-1)
    sets = with_area(sim.observer).query("gear == 'shallow' or trip % 4 == 0")
    nominal, modelled = (
        estimate(settings, sets, with_area(sim.logbook), analyses=WHOLE).totals()["number"].sum()
        for settings in ({"method": "nominal_cpue"}, MODEL)
    )
    assert modelled == approx(sim.true_catch.sum(), rel=0.05) and nominal > 1.25 * sim.true_catch.sum()


def test_no_wald_interval_is_given_where_one_areas_variance_is_unknown(estimate, fleet, monkeypatch):
    def covariance(quantities, clusters, real=wald.joint_covariance):
        found = real(quantities, clusters)
        if len(quantities) > 1:
            found[-1, -1] = np.nan
        return found

    monkeypatch.setattr(wald, "joint_covariance", covariance)
    done = estimate(STANDARDIZED | {"intervals": "wald"}, fleet[0], fleet[1].query("year > 2010"), analyses=LOCAL)
    assert done.totals()["number_cv"].isna().all() and done.found("singular_catch_model")
