"""Catch by fate, removals, mean weights and counted fish, against sums done by hand and a simulated ban."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from catchrate.estimate.catch import estimates
from catchrate.simulate import simulate
from catchrate.simulate.records import fish_of, true_removals
from found import findings_in
from quick_catch import estimate_from_frames

FATES = {"retained": "retained", "dead": "dead", "alive": "alive", "unknown": "?"}
WEIGHT = {"a": 1e-5, "b": 3}


def study(catch=None, fates=FATES, **keys):
    inputs = {
        "sets": {"path": "s", "covariates": {"trip": "category"}},
        "catches": {"path": "c", "fates": fates},
        "logbook": "l",
        "coverage": 1,
    }
    return {
        "inputs": inputs,
        "areas": {"A": "lat >= 25", "B": "lat < 25"},
        "regions": {"north": ["A"], "south": ["B"]},
        "bootstrap": {"replicates": 0},
        "catch": {"estimates": {"it": {"method": "nominal_cpue"}}, **(catch or {})},
        **keys,
    }


# A and B each have one set of 1,000 hooks a year. The logbook has 10 times as many, and also fished in 2009.
SETS = pd.DataFrame(
    [(f"{area}{year}", year, lat, 1000) for year in (2010, 2011) for area, lat in [("A", 30), ("B", 20)]],
    columns=["set_id", "year", "lat", "hooks"],
)
LOGBOOK = pd.concat([SETS, SETS[:2].assign(year=2009)]).drop(columns="set_id").assign(hooks=10_000)
FISH = pd.DataFrame(
    [
        ("A2010", "retained", 100, 9),
        ("A2010", "alive", 100, 3),
        ("A2010", "?", None, 8),
        ("B2010", "dead", 200, 4),
        ("A2011", "alive", 100, 10),
        ("B2011", "alive", 200, 6),
        ("B2011", "dead", 200, 6),
    ],
    columns=["set_id", "fate", "length", "catch"],
)


@pytest.fixture(scope="module")
def by_hand():
    catch = {"weight": WEIGHT, "post_release_mortality": {"base": 0.25}}
    return estimate_from_frames(study(catch), {"sets": SETS, "catches": FISH, "logbook": LOGBOOK})


def test_a_fate_takes_its_share_of_the_fish_of_known_fate(by_hand):
    rows = by_hand.table("catch_by_fate", region="north").loc[2010].set_index("fate")
    assert rows["number"].to_dict() == approx({"retained": 150, "dead": 0, "alive": 50})
    assert by_hand.table("removals", region="north").loc[2010, "number"] == approx(150 + 0.25 * 50)
    assert by_hand.table("discards", region="north").loc[2010, "number"] == approx(50)


def test_an_area_of_few_fish_takes_the_years_shares_and_says_so(by_hand):
    rows = by_hand.table("catch_by_fate", region="south").loc[2010].set_index("fate")
    assert rows["number"].to_dict() == approx({"retained": 40 * 9 / 16, "dead": 10, "alive": 40 * 3 / 16})
    assert set(rows["basis"]) == {"filled"} and by_hand.totals(region="south").loc[2010, "basis"] == "observed"
    assert by_hand.findings("borrowed_fates") == []  # a sixth of the year's catch


def test_base_years_lend_their_fish_together_to_a_back_cast_year_and_a_ban_among_them_is_named(by_hand):
    assert by_hand.table("catch_by_fate", region="north", fate="retained").loc[2009, "number"] == approx(150 * 9 / 12)
    estimates = {"it": {"method": "nominal_cpue", "base_years": {"from": 2010, "to": 2011}}}
    done = estimate_from_frames(study({"estimates": estimates}), {"sets": SETS, "catches": FISH, "logbook": LOGBOOK})
    assert done.table("catch_by_fate", region="north", fate="retained").loc[2009, "number"] == approx(150 * 9 / 22)
    assert done.found("mixed_retention", lowest=0, highest=approx(0.75))


def test_a_fate_borrows_sizes_from_its_own_area_before_others_and_never_from_another_fate(by_hand):
    kg = (
        by_hand.table("catch_by_fate")
        .eval("kg = 1000 * tonnes / number")
        .set_index(["region", "fate"], append=True)["kg"]
    )
    assert kg[2010, "north", "alive"] == approx(10)  # 13 in the area's two years
    assert kg[2010, "south", "dead"] == approx(80)  # 10 in the area's two years
    assert kg[2011, "south", "alive"] == approx((10 * 10 + 6 * 80) / 16)  # 6 in the area, so the year's
    assert kg[2010, "south", "retained"] == approx(10)  # all that there are
    assert by_hand.found("few_fish_weighed", fate="retained", count=9)


def test_the_share_dead_at_the_vessel_is_among_the_fish_not_kept(by_hand):
    shares = by_hand.table("fate_counts", region="all")["dead_at_vessel"]
    assert shares.to_dict() == approx({2010: 4 / 7, 2011: 6 / 22})


@pytest.fixture(scope="module")
def ban():
    sim = simulate(sets=6000, years=range(2015, 2020), rate=1, trip_sd=0.3, observer_coverage=0.3)
    fish = fish_of(sim, ban=2018)
    sets = sim.observer.assign(set_id=np.flatnonzero(sim.truth["observed"])).drop(columns="catch")
    seen = fish.query("observed and year > 2015").rename(columns={"set": "set_id"}).drop(columns="year")
    frames = {"sets": sets.query("year > 2015"), "catches": seen.assign(catch=1), "logbook": sim.logbook}
    return frames | {"logbook": sim.logbook.drop(columns="catch")}, fish


DRAWN = {"bootstrap": {"replicates": 40, "cluster": "trip"}}


def test_in_every_replicate_fates_add_to_the_catch_and_regions_and_quarters_to_the_whole(ban, monkeypatch):
    made, real = [], estimates.replicates_of
    monkeypatch.setattr(estimates, "replicates_of", lambda *given: made.append(real(*given)) or made[-1])
    done = estimate_from_frames(study(DRAWN | {"weight": WEIGHT, "by": ["quarter"]}), ban[0])
    totals = made[0].totals  # [replicate, the catch and its fates, unit, year, domain]
    assert len(totals) == 40 and (totals[:, 0].std(axis=0) > 0).all()
    np.testing.assert_allclose(totals[:, 1:].sum(axis=1), totals[:, 0])
    north, south, whole = np.moveaxis(totals[..., :3], -1, 0)
    np.testing.assert_allclose(north + south, whole)
    np.testing.assert_allclose(totals[..., 5::3].sum(axis=-1), whole)
    mean_weight = totals[:, 0, 1, 1:, 2] / totals[:, 0, 0, 1:, 2]
    assert (mean_weight.std(axis=0) > 0.005 * mean_weight.mean(axis=0)).all()  # linked fish are drawn with their sets
    by_quarter = done.table("catch_by", region="all").groupby("year")["number"].sum()
    assert list(by_quarter) == approx(list(done.totals()["number"]))


def test_removals_through_a_ban_are_near_the_truth_and_an_uncertain_mortality_widens_them(ban):
    scenarios = {"known": 0.3, "uncertain": {"mean": 0.3, "cv": 0.6}}
    done = estimate_from_frames(study(DRAWN | {"post_release_mortality": scenarios}), ban[0])
    known, uncertain = (done.table("removals", region="all", scenario=name).loc[2016:] for name in scenarios)
    truth = true_removals(ban[1], 0.3).loc[2016:]
    assert known["number"].sum() == approx(truth.sum(), rel=0.08)
    assert list(uncertain["number"]) == list(known["number"])
    assert (uncertain["number_cv"] / known["number_cv"]).loc[2018:].min() > 1.5


def test_wide_long_and_one_row_a_fish_give_the_same_results_in_any_order(ban):
    frames, analyses = ban[0], {"kept": {"family": "poisson", "formula": "year", "count": "fate = 'retained'"}}
    long = frames["catches"].groupby(["set_id", "fate"], as_index=False)["catch"].sum()
    columns = long.pivot(index="set_id", columns="fate", values="catch").add_prefix("catch_")
    wide = frames["sets"].join(columns, on="set_id").fillna(dict.fromkeys(columns, 0))
    wide["catch"] = wide[columns.columns].sum(axis=1)
    keys = study(DRAWN, analyses=analyses)
    in_columns = {"path": "s", "covariates": {"trip": "category"}, "fates": {name[6:]: name for name in columns}}
    wide_study = keys | {"inputs": keys["inputs"] | {"sets": in_columns, "catches": None}}
    by_fish, *others = (
        estimate_from_frames(keys, frames),
        estimate_from_frames(keys, frames | {"catches": long, "sets": frames["sets"][::-1]}),
        estimate_from_frames(wide_study, {"sets": wide, "logbook": frames["logbook"]}),
    )
    for name in ("cpue_index", "catch_by_fate", "removals"):
        for other in others:
            pd.testing.assert_frame_equal(other.table(name), by_fish.table(name))


def counted(frames, **keys):
    analyses = {"small": {"family": "poisson", "formula": "year", "count": "length < 150", **keys}}
    return estimate_from_frames(study(analyses=analyses) | {"catch": None}, frames, ["undecided_fish"])


def test_a_fish_that_was_not_measured_is_never_counted_as_outside_the_class():
    sets = pd.concat([SETS, SETS[:1].assign(set_id="unmeasured")])
    more = pd.DataFrame([("unmeasured", "dead", None, 5), ("A2010", "dead", 200, 4)], columns=FISH.columns)
    done = counted(
        {"sets": sets, "catches": pd.concat([FISH, more]), "logbook": LOGBOOK}, family="tweedie", undecided="effort"
    )
    rows = done.db.sql("select catch, hooks from marts.counted_sets where undecided > 0 order by row_id").fetchall()
    assert rows == [(12, approx(1000 * 16 / 24)), (5 * 12 / 16, 1000)]
    assert done.table("counted_fish")["undecided"].to_dict() == {2010: 13, 2011: 0}
    (found,) = findings_in(done.table("warnings.undecided_fish"), "undecided_fish")
    assert found.values["by_year"] == [{"year": 2010, "fish": 13}]


def test_imputing_recovers_the_class_when_half_of_the_fish_are_not_measured(ban):
    frames, fish = ban[0], ban[0]["catches"]
    count = "sex = 'F' and length < 150"
    half = frames | {"catches": fish.assign(length=fish["length"].mask(np.arange(len(fish)) % 2 == 0))}
    whole, imputed = (counted(each, count=count) for each in (frames, half))
    by_effort = counted(half, count=count, undecided="effort")
    assert imputed.table("cpue_index")["standardized"].mean() == approx(
        whole.table("cpue_index")["standardized"].mean(), rel=0.05
    )
    findings = [set(each.table("warnings.undecided_fish")["code"]) for each in (whole, by_effort, imputed)]
    assert findings == [set(), {"undecided_fish", "undecided_fish_bias"}, {"undecided_fish"}]


def test_a_year_of_fewer_than_ten_fish_takes_the_plain_mean_of_the_base_years_where_that_is_asked_for():
    weight = WEIGHT | {"strata": [], "base_years": {"from": 2011, "to": 2011}}
    fish = FISH[(FISH["set_id"] != "A2010")]
    done = estimate_from_frames(study({"weight": weight}), {"sets": SETS, "catches": fish, "logbook": LOGBOOK})
    sizes = done.table("length_weight")
    assert list(sizes["weight_kg"]) == approx([(10 * 10 + 12 * 80) / 22] * 3)
    assert list(sizes["basis"]) == ["base years", "base years", "year"]
