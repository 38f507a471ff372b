"""Implied trends, their conflict, leaving levels out, the verdict on the runs, and what of them may be shared."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shared_results
from catchrate.cache import NoCache
from catchrate.context import Context
from catchrate.estimate import estimate
from catchrate.report.facts import checks, robustness
from catchrate.report.facts.robustness import Robustness, RunTrend
from catchrate.report.text.summary import summary
from catchrate.simulate import simulate
from catchrate.simulate.joint import FLEETS, simulate_fleets
from catchrate.stats.diagnostics.implied_trends import LevelCatches, conflicting
from catchrate.study import parse_study
from catchrate.workers import InProcess
from found import findings_in
from marts import Marts
from small_sets import clustered, fitted

QUIET = {"steps": False, "retrospective": 0, "leave_out_vessels": 0, "other_families": False}
FORMULA = "year + gear + area + fleet"


def fleets(seed=1, creep=None, **changed):
    sets = simulate_fleets(FLEETS | changed, seed, creep=creep).sets
    sets = sets.assign(vessel="Kraken " + sets["fleet"] + sets["vessel"], gear=sets["gear"].astype(str))
    return sets[["year", "fleet", "vessel", "gear", "lat", "lon", "hooks", "catch"]]


def reported(sets, formula=FORMULA, paper=None, **keys):
    study = {
        "inputs": {"sets": {"path": "s", "covariates": {"fleet": "category", "gear": "category"}}},
        "areas": {"north": "lat >= 25", "south": "true"},
        "analyses": {"m": {"family": "nb", "formula": formula}},
        "bootstrap": {"replicates": 0},
        "checks": QUIET | keys,
        "paper": paper or {},
    }
    marts = Marts.of_declared(parsed := parse_study(study), sets=sets)
    for name in ("analysis_sets", "nominal_cpue", *shared_results.MODELS.split()):
        marts.ref(name)
    estimate(Context(parsed, marts.db, Path(), Path(), Path(), InProcess(), NoCache()))
    return shared_results.reported(marts.db, study)


def conflicts(results):
    found = findings_in(results.db, "conflicting_trends")
    return {each["level"]: each["difference"] for finding in found for each in finding.values["conflicts"]}


def test_a_level_implies_the_index_times_its_catch_over_its_fitted_catch():
    sets = fleets().query("not (fleet == 'B' and year == 2003 and index % 30 > 0)")
    results = reported(sets, "year", implied_trends="fleet")
    sets = sets.assign(fitted=sets["year"].map(results.fits[0].index.set_index("year")["standardized"]) * sets["hooks"])
    cells = sets.groupby(["fleet", "year"]).agg(
        catch=("catch", "sum"), fitted=("fitted", "sum"), sets=("catch", "size")
    )
    index = results.fits[0].index.set_index("year")["relative"]
    expected = (1000 * cells["catch"] / cells["fitted"]).mul(index, level="year")[cells["sets"] >= 10]
    rows = results.query("from results.implied_trends").set_index(["level", "year"])
    assert rows["relative"].to_dict() == pytest.approx(expected.to_dict())
    assert ("B", 2003) in cells.index and ("B", 2003) not in rows.index


@pytest.mark.parametrize("formula", [FORMULA, f"{FORMULA} + (1|year:fleet)"])
def test_a_fleet_whose_efficiency_creeps_conflicts_and_the_abstract_says_so(formula):
    results = reported(fleets(creep={"A": 0.05}), formula, leave_out_levels=False)
    assert conflicts(results)["A"] == pytest.approx(0.05, abs=0.012)
    assert "Its trends by fleet conflict" in summary(results, "en")
    assert robustness.extreme_levels(results, results.fits[0], "fleet")[0].phrase == "fleet A"


def test_fleets_that_see_one_stock_agree_and_each_is_left_out():
    sets = fleets()
    results = reported(sets)
    assert results.table("fit_checks", check="implied_trends")["passed"].item()
    assert list(results.table("implied_trends")["by"].unique()) == ["area", "fleet"]
    assert "conflict" not in summary(results, "en")
    without = results.table("check_series", run="fleet[C]")["relative"]
    written = reported(sets.query("fleet != 'C'"), implied_trends=False).fits[0].index["relative"]
    assert without.to_numpy() == pytest.approx(written.to_numpy(), rel=1e-3)


def test_areas_that_the_model_gives_trends_of_their_own_are_not_compared():
    results = reported(fleets().query("fleet == 'A'"), "year * area")
    (finding,) = findings_in(results.query("from results.fit_checks"), check="implied_trends")
    assert (finding.code, finding.values["modelled"]) == ("trends_not_compared", ["area"])


def level_trends(yearly_effect, unit_sd, seed):
    """Of two gears over twelve years, with ten trips of ten sets each a year."""
    rng, trip = np.random.default_rng(seed), np.arange(2400) // 10
    year, deep = trip // 20, trip % 2
    mean = 50 * np.exp(deep * yearly_effect(rng)[year] + rng.normal(0, unit_sd, 240)[trip])
    sets = pd.DataFrame({"year": 2000 + year, "gear": deep.astype(str), "trip": trip.astype(str), "hooks": 1000})
    fit = fitted(sets.assign(catch=rng.poisson(mean)), "poisson", "year + gear")
    return LevelCatches.of(replace(fit, sample=clustered(fit.sample, "trip")), fit.sample.category("gear")).trends()


@pytest.mark.parametrize(
    ("yearly_effect", "unit_sd"), [(lambda rng: np.zeros(12), 0.8), (lambda rng: rng.normal(0, 0.4, 12), 0.05)]
)
def test_neither_trips_nor_years_that_vary_pass_for_a_conflict(yearly_effect, unit_sd):
    found = [level_trends(yearly_effect, unit_sd, seed) for seed in range(30)]
    assert sum(abs(trends[0].slope) > 0.02 for trends in found) >= 8
    assert sum(bool(conflicting(trends)) for trends in found) <= 3


def test_a_difference_that_is_certain_but_slight_is_no_conflict():
    trends = level_trends(lambda rng: 0.01 * np.arange(12), 0, 1)
    assert trends[1].slope == pytest.approx(0.01, abs=0.003) and trends[1].p_by_units < 1e-6
    assert not conflicting(trends)


def test_no_run_is_compared_with_the_index_in_a_year_that_is_withheld():
    sets = fleets().query("fleet == 'A' and year <= 2006")
    sets = sets[(sets["year"] > 2003) | sets["vessel"].isin(sets["vessel"].unique()[:2])]
    results = reported(sets, "year", retrospective=3, leave_out_vessels=2, implied_trends=False)
    runs, series = (results.shared(name) for name in ("check_runs", "check_series"))
    assert runs["departure_year"].min() > 2003
    for rows in (runs.query("status == 'ok'"), series):  # the others keep under two years that are shown
        assert set(rows["run"][rows["check"] == "retrospective"]) == {"2005"}


def test_a_fleet_of_two_vessels_is_in_nothing_that_is_shared():
    sets = fleets(creep={"A": 0.08}, A=replace(FLEETS["A"], vessels=2))
    results = reported(sets, paper={"share": {"levels": ["fleet"]}})
    implied, shared = (
        each.query("by == 'fleet'")
        for each in (results.query("from results.implied_trends"), results.shared("implied_trends"))
    )
    assert len(implied.query("level == 'A'")) == 20 and shared.query("level == 'A'")["relative"].isna().all()
    assert shared.groupby("year")["relative"].count().max() == 1  # the index and two levels would give the third
    assert shared["sets"].isna().all() and conflicts(results)
    assert "fleet A" not in results.shared("fit_checks").to_csv() + summary(results, "en")
    series = results.shared("check_series").query("check == 'leave_out_levels'")
    # Without either of the others, some years are fleet A's alone.
    years = {"fleet[B]": list(range(2006, 2021)), "fleet[C]": list(range(2001, 2016))}
    assert series.groupby("run")["year"].agg(list).to_dict() == years
    means = series.groupby("run")[["relative", "base"]].mean()
    assert means["relative"].to_numpy() == pytest.approx(means["base"].to_numpy())
    runs = results.shared("check_runs").query("check == 'leave_out_levels'").set_index("run")
    assert all(runs["departure_year"][run] in own for run, own in years.items()) and len(runs) == 2
    assert series["vessels"].isna().all() and runs[["sets", "changed_vessels"]].isna().all(axis=None)


SINGLING_OUT = {
    "no_kraken_av001": {"where": "vessel <> 'Kraken AV001'"},
    "only_it": {"where": "vessel = 'Kraken AV001'"},
    "its_effort": {"effort": "hooks * if(vessel = 'Kraken AV001', 2, 1)"},
    "the_others_effort": {"effort": "hooks * if(vessel = 'Kraken AV001', 1, 2)"},
    "no_krakens": {"where": "vessel not in ('Kraken AV001', 'Kraken AV002', 'Kraken AV003')"},
    "north": {"where": "lat > 20"},
}


def test_a_run_that_singles_out_a_vessel_is_only_for_the_author():
    sets = fleets().query("fleet == 'A'")
    results = reported(sets, "year", sensitivity=SINGLING_OUT, leave_out_areas=False)
    assert list(results.query("from results.check_runs where status = 'ok'")["run"]) == list(SINGLING_OUT)
    for name in ("check_runs", "check_series"):
        assert list(results.shared(name)["run"].unique()) == ["run_5", "north"]
    assert robustness.withheld_runs(results) == 4
    phrases = [run.phrase for run in robustness.robustness(results, results.fits[0]).runs]
    assert phrases == ["with only some of the sets", "with only the sets north of 20°N"]
    assert list(checks.runs(results, results.fits[0], "sensitivity")["label"]) == ["run 5", "north"]


def test_a_run_that_lacks_a_withheld_year_is_on_the_scale_of_the_shared_index():
    sets = fleets().query("fleet == 'A' and (year < 2020 or vessel == 'Kraken AV001')")
    results = reported(sets, sensitivity={"early": {"where": "year < 2010"}}, leave_out_areas=False)
    index, run = results.shared("cpue_index").set_index("year")["relative"], results.shared("check_series")
    assert np.isnan(index[2020]) and run["base"].to_numpy() == pytest.approx(index[run["year"]].to_numpy())


@pytest.mark.parametrize(
    ("base", "trends", "outcome", "span"),
    [
        (-0.042, [-0.044, -0.04, -0.041], "holds", "−4.0 to −4.4%"),
        (0.002, [-0.004, 0.009], "holds", "−0.4 to +0.9%"),
        (-0.1, [-0.118], "holds", "−11.8%"),
        (-0.042, [-0.04, -0.062], "direction", "−4.0 to −6.2%"),
        (0.012, [0.012, -0.008], "fails", "−0.8 to +1.2%"),
    ],
)
def test_the_verdict_follows_the_runs_trends(base, trends, outcome, span):
    verdict = Robustness([RunTrend("", trend, base) for trend in trends])
    assert (verdict.outcome, verdict.span) == (outcome, span)


def test_a_logit_link_makes_no_conflict_between_areas_that_follow_one_stock(checked):
    rng, year, lat = np.random.default_rng(1), np.repeat(np.arange(2001, 2013), 500), np.tile([10.0, 35.0], 3000)
    stock = np.exp(0.15 * (year - 2001)) * np.where(lat > 30, 3, 0.15)
    sets = simulate(seed=1, sets=6000).sets[:6000].assign(year=year, lat=lat, hooks=1000, trip=np.arange(6000) // 4)

    def has_passed(mean):
        counts = sets.assign(catch=rng.poisson(mean))
        table = checked(counts, {"implied_trends": "area"}, family="delta_lognormal", formula="year + area")
        return table("fit_checks", check="implied_trends")["passed"][0]

    assert has_passed(stock)
    assert not has_passed(stock * np.exp(0.08 * (year - 2001) * (lat < 30)))
