"""Each suggestion finds what was planted in a simulated fleet."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from catchrate.simulate import TARGETS, Boundary, simulate
from catchrate.stats.design.sample import Category, Sample
from catchrate.stats.fitting.model import Model, fit_model
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.suggest import clusters, tree, vessels
from catchrate.stats.suggest.vessels import zero_runs
from catchrate.stats.terms.formula import parse_formula


def sample_of(sets):
    columns = {name: Category.of(sets[name].astype(str).to_numpy()) for name in ("year", "quarter", "gear", "vessel")}
    columns |= {name: sets[name].to_numpy(float) for name in ("lat", "lon")}
    return Sample(sets["catch"].to_numpy(float), sets["hooks"].to_numpy(float), columns)


def model_of(family, formula):
    return Model(family, parse_formula(formula), parse_formula(formula))


def positions_of(sample):
    return {axis: sample.columns[axis] for axis in ("lat", "lon")}


def plain_fit(sample, model, areas):
    return fit_model(replace(sample, columns={**sample.columns, "area": Category.of(areas)}), model)


@pytest.mark.parametrize("family, axis, at", [("nb", "lon", -152), ("zinb", "lat", 23), ("delta_lognormal", "lat", 31)])
def test_tree_finds_a_planted_boundary(family, axis, at):
    sample = sample_of(simulate(seed=3, sets=5000, family=family, boundary=Boundary(axis, at, 0.9)).sets)
    grown = tree.grow(sample, model_of(family, "year + quarter + gear + lat + area"), positions_of(sample), 1, 2)
    assert grown.steps[1].split == tree.Split(0, axis, at)
    assert np.array_equal(grown.areas, sample.columns[axis] >= at)


@pytest.mark.parametrize("family, formula", [("nb", "year + quarter * area + lon"), ("delta_lognormal", "year + area")])
def test_tree_is_that_of_fitting_every_split(family, formula, monkeypatch):
    monkeypatch.setattr(tree, "SETS_FITTED", 0)  # the fewest full fits, as on a large fleet
    sample = sample_of(simulate(seed=4, sets=3000, family=family, boundary=Boundary("lon", -150, 0.5)).sets)
    model, positions = model_of(family, formula), positions_of(sample)
    grown, areas = tree.grow(sample, model, positions, 5, 4), np.zeros(len(sample), int)
    assert len(grown.steps) == 4
    for count, step in enumerate(grown.steps[1:], 1):
        trials = [
            np.where((areas == area) & (values >= line), count, areas)
            for area in range(count)
            for values in positions.values()
            for line in range(-180, 90, 5)
            if values[areas == area].min() < line <= values[areas == area].max()
        ]
        aics = [plain_fit(sample, model, trial).aic for trial in trials]
        areas = trials[np.argmin(aics)]
        assert step.aic == pytest.approx(min(aics), abs=1e-4)
    assert np.array_equal(grown.areas, areas)


def test_score_is_near_the_fall_in_aic():
    sample = sample_of(simulate(seed=5, sets=6000, family="zinb", rate=2, boundary=Boundary("lon", -150, 0.3)).sets)
    model, areas = model_of("zinb", "year + gear + lat + area"), np.zeros(len(sample), int)
    fit, positions = plain_fit(sample, model, areas), {"lon": sample.columns["lon"]}
    gains = dict(tree.expected_gains(fit, positions, 10))
    falls = [fit.aic - plain_fit(sample, model, tree.divided(areas, split, positions)).aic for split in gains]
    assert max(falls) > 30
    assert list(gains.values()) == pytest.approx(falls, rel=0.15, abs=1)


def test_tree_stops_when_no_split_helps():
    sets = simulate(seed=1, sets=500).sets
    west, east = sets.assign(lat=20.0, lon=-160.0), sets.assign(lat=20.0, lon=-140.0)
    sample = sample_of(pd.concat([west, east]))
    grown = tree.grow(sample, model_of("nb", "year + area"), positions_of(sample), 5, 4)
    assert (len(grown.bounds), grown.tried) == (1, 1)


def test_line_between_squares_is_their_edge():
    sets = simulate(seed=2, sets=3000, boundary=Boundary("lat", 25, 1.2)).sets
    sample = sample_of(sets.assign(lat=sets["lat"] // 5 * 5 + 2.5))
    grown = tree.grow(sample, model_of("nb", "year + gear + area"), positions_of(sample), 1, 2)
    assert grown.steps[1].split == tree.Split(0, "lat", 25)


def delta_fit(sets, formula="year + quarter + gear + lat"):
    return fit_model(sample_of(sets), model_of("delta_lognormal", formula))


def survey(index):
    return pd.DataFrame({"index": index, "log_sd": 0.05})


def marked(sets):
    fit = delta_fit(sets.sort_values(["vessel", "date"], kind="stable"))
    vessel = fit.sample.category("vessel")
    runs = zero_runs(vessel.codes, fit.sample.year.codes, fit.sample.catch > 0, vessels.presence(fit))
    return {name for name, each in zip(vessel.levels, runs, strict=True) if each.unlikely}


@pytest.mark.parametrize(
    "knobs",
    [{"under_reporting": 5}, {"under_reporting": 14, "reporting": 0.5}, {"under_reporting": 2, "reporting": 0}, {}],
    ids=["improving", "most of the fleet", "never logging", "none"],
)
def test_runs_mark_the_vessels_that_skip_trips(knobs):
    sim = simulate(seed=1, sets=8000, vessel_sd=0.3, trip_sd=0.3, **knobs)
    assert marked(sim.sets) == set(sim.vessels.index[sim.vessels["under_reports"]])


def test_trend_leaves_out_vessels_that_log_a_growing_share():
    sim = simulate(seed=1, sets=12_000, rate=1.5)
    sets, bad = sim.sets, {0, 3, 4, 11, 17}
    share = np.where(sets["vessel"].cat.codes.isin(bad), np.interp(sets["year"], (2011, 2020), (0.15, 1)), 1)
    fit = delta_fit(sets.assign(catch=np.random.default_rng(1).binomial(sets["catch"], share)))
    choice = vessels.choose(fit, survey(sim.index.to_numpy()))
    assert bad <= set(choice.removed) and len(choice.removed) <= len(bad) + 1
    assert set(np.argsort(choice.drift)[-5:]) == bad
    assert choice.follows


def test_fleet_that_follows_the_survey_is_kept_whole():
    sim = simulate(seed=1, sets=6000)
    choice = vessels.choose(delta_fit(sim.sets), survey(sim.index.to_numpy()))
    assert (choice.removed, choice.follows) == ([], True)


def test_survey_that_no_vessels_follow_is_said_to_be_so():
    sim = simulate(seed=1, sets=6000)
    choice = vessels.choose(delta_fit(sim.sets), survey(sim.index.to_numpy()[::-1]))
    assert not choice.follows


def test_trend_of_a_group_is_its_own_fit():
    sets = simulate(seed=2, sets=3000, vessel_sd=0.5).sets
    kept, flat = np.arange(20) % 3 > 0, survey(np.ones(10))
    gaps = vessels._Tallies(delta_fit(sets, "year"), flat).gaps(kept)
    own = estimate(index_of(delta_fit(sets[kept[sets["vessel"].cat.codes]], "year")))
    assert np.ptp(gaps - np.log(own)) < 1e-4


def test_only_vessel_of_a_year_stays():
    sim = simulate(seed=1, sets=6000)
    sets = sim.sets[(sim.sets["year"] > 2011) | (sim.sets["vessel"] == "V001")]
    choice = vessels.choose(delta_fit(sets), survey(sim.index.to_numpy()), [0, 1])
    assert choice.suspects == [1] and 0 not in choice.removed


def trip_shares(sets):
    trips = sets.groupby("trip")[["alb_kg", "bet_kg", "yft_kg", "swo_kg"]].sum().to_numpy(float)
    return trips / trips.sum(axis=1, keepdims=True)


def test_planted_targets_come_back_whatever_the_order_of_trips():
    sets = simulate(seed=1, sets=3000, targets=TARGETS).sets
    shares, truth = trip_shares(sets), sets.groupby("trip")["target"].first()
    widths = {count: clusters.silhouette(shares, clusters.centres_of(shares, count)) for count in range(2, 7)}
    assert max(widths, key=widths.get) == 3
    centres = clusters.centres_of(shares, 3)
    assert len(set(zip(truth, clusters.nearest(shares, centres), strict=True))) == 3
    assert np.array_equal(clusters.centres_of(shares[::-1], 3), centres)


def test_silhouette_by_hand():
    shares = np.array([[0.0], [0.2], [0.8], [1.0]])
    expected = (0.7 / 0.9 + 0.5 / 0.7) / 2
    assert clusters.silhouette(shares, np.array([[0.1], [0.9]])) == pytest.approx(expected)


def test_identical_trips_make_no_clusters():
    assert clusters.centres_of(np.tile([0.3, 0.7], (50, 1)), 2) is None
