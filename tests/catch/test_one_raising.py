"""Fates, tonnes, compositions and size classes of fleets that observers sample unevenly, against simulated truths."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from catchrate.resources import read_yaml
from catchrate.study import parse_study
from found import refused
from marts import Marts
from quick_catch import estimate_from_frames

FAULTS = Path(__file__).parents[1] / "faults" / "raising"
FATES = {"R": "retained", "D": "dead", "A": "alive"}


def inputs(name, **catch):
    study = read_yaml(FAULTS / name / "study.yml")
    given = {key: each["path"] for key, each in study["inputs"].items() if isinstance(each, dict)}
    frames = {key: pd.read_csv(FAULTS / name / file) for key, file in given.items()}
    if "catches" in frames:
        frames["catches"]["catch"] = 1
    if catch:
        study["catch"] |= catch
    return study | {"bootstrap": {"replicates": 0}}, frames


def run(name, **catch):
    return estimate_from_frames(*inputs(name, **catch))


def truth(name):
    return pd.read_csv(FAULTS / name / "truth.csv", index_col="year")


def by_fate(done, unit="number"):
    return done.table("catch_by_fate", region="all").pivot(columns="fate", values=unit)


def mean_length(done):
    shares = done.table("length_compositions", region="all")
    return (shares["share"] * (shares["length"] + 5)).groupby("year").sum()


def test_fates_are_raised_within_the_estimates_strata():
    removals = run("fates_ignore_strata").table("removals", region="all", scenario="all_survive")
    assert removals["number"].sum() == approx(truth("fates_ignore_strata")["removals_all_survive"].sum(), rel=0.1)


def test_a_models_factors_are_its_cells():
    study, frames = inputs("composition_ignores_strata", estimates={"it": {"method": "model", "analysis": "all"}})
    done = estimate_from_frames(study | {"analyses": {"all": {"family": "nb", "formula": "year + gear"}}}, frames)
    assert done.totals()["tonnes"].sum() == approx(truth("composition_ignores_strata")["tonnes"].sum(), rel=0.1)


@pytest.mark.parametrize("name", ["composition_ignores_strata", "weight_and_lengths_not_by_area"])
def test_tonnes_and_lengths_are_those_of_the_fleets_catch(name):
    done, true = run(name), truth(name)
    assert done.totals("ratio")["tonnes"].sum() == approx(true["tonnes"].sum(), rel=0.1)
    assert mean_length(done).mean() == approx(true["mean_cm"].mean(), rel=0.02)
    assert done.table("length_weight")["catch_length_cm"].mean() == approx(true["mean_cm"].mean(), rel=0.02)


def test_the_raised_fish_add_up_to_every_total_and_to_the_composition():
    study, frames = inputs("fates_one_mean_weight")
    done = estimate_from_frames(study | {"length_bins": [50, 120, 160, 200]}, frames)
    fish = done.table("raised_fish")
    for unit in ("number", "tonnes"):
        sums = fish.groupby(["year", "fate"])[unit].sum().unstack()
        np.testing.assert_allclose(sums, by_fate(done, unit))
        np.testing.assert_allclose(sums.sum(axis=1), done.totals("ratio")[unit])
    shares = fish.groupby(["year", "bin"])["number"].sum() / fish.groupby("year")["number"].sum()
    np.testing.assert_allclose(shares, done.table("length_compositions", region="all")["share"])
    for fate, tonnes in by_fate(done, "tonnes").sum().items():
        assert tonnes == approx(truth("fates_one_mean_weight")[f"{fate}_t"].sum(), rel=0.1)


def test_a_sets_measured_fish_stand_for_its_catch_unless_the_plain_mean_is_asked_for():
    name, weight = "mean_weight_not_raised", {"a": 5.2432e-6, "b": 3.1407}
    assert run(name).totals("ratio")["tonnes"].sum() == approx(truth(name)["tonnes"].sum(), rel=0.1)
    plain = run(name, weight=weight | {"strata": []})
    sizes = plain.table("length_weight")
    assert list(sizes["weight_kg"]) == approx(list(sizes["measured_weight_kg"]))
    assert plain.found("unraised_mean_weight", "ratio")


def test_a_fate_that_was_never_measured_has_no_tonnes_until_the_study_gives_its_weight():
    done = run("only_kept_fish_measured")
    tonnes = by_fate(done, "tonnes")
    assert tonnes["retained"].notna().all() and tonnes[["dead", "alive"]].isna().all(axis=None)
    assert done.totals("ratio")["tonnes"].isna().all() and done.table("removals")["tonnes"].isna().all()
    assert done.found("no_mean_weight", "ratio", fates=["dead", "alive"], has_weights=True, without_fates=None)
    assert set(done.table("length_samples")["fates"]) == {"retained"}
    given = run("only_kept_fish_measured", weight={"a": 5e-6, "b": 3.1, "mean_kg": {"dead": 12, "alive": 10}})
    expected = tonnes["retained"] + by_fate(done) @ pd.Series({"retained": 0, "dead": 0.012, "alive": 0.01})
    assert list(given.totals("ratio")["tonnes"]) == approx(list(expected))


def test_lengths_without_fates_stand_only_for_the_fates_that_the_study_names():
    def tonnes(**catch):
        study, frames = inputs("fates_one_mean_weight", **catch)
        study["inputs"]["lengths"] = "lengths.csv"
        lengths = frames["catches"].query("fate == 'R'")[["set_id", "length"]].dropna()
        done = estimate_from_frames(study, frames | {"lengths": lengths})
        return by_fate(done, "tonnes"), [
            one for one in done.findings("no_mean_weight", "ratio") if one.values["without_fates"]
        ]

    unsaid, advice = tonnes()
    assert unsaid.isna().all(axis=None) and advice
    said, _ = tonnes(measured_fates=["retained"])
    assert said["retained"].sum() == approx(truth("fates_one_mean_weight")["retained_t"].sum(), rel=0.1)
    assert said["dead"].isna().all()


@pytest.mark.parametrize("first_observed", [0, -1])
def test_back_cast_fates_come_from_before_a_ban(first_observed):
    study, frames = inputs("backcast_fates_span_ban")
    true = truth("backcast_fates_span_ban")["R"]
    start = true.index[(true > 1000) & true.index.isin(frames["sets"]["year"])][first_observed]
    frames["sets"] = frames["sets"][frames["sets"]["year"] >= start]
    retained = by_fate(estimate_from_frames(study, frames))["retained"]
    assert list(retained.loc[: start - 1]) == approx(list(true.loc[: start - 1]), rel=0.12)


def test_a_logbook_is_not_split_by_fate_until_the_study_says_which_it_holds():
    name = "logbook_landings_split_by_fate"
    unsaid, frames = inputs(name)
    frames["logbook"] = frames["logbook"].rename(columns={"retained": "catch"})
    with refused("logged_fates_unknown"):
        estimate_from_frames(unsaid, frames)
    study = inputs(name, logged_fates=["retained"])[0]
    numbers, true = by_fate(estimate_from_frames(study, frames)), truth(name).rename(columns=FATES)
    assert list(numbers["retained"]) == approx(list(true["retained"]))
    assert numbers.sum().to_dict() == approx(true.sum().to_dict(), rel=0.1)


def test_the_area_is_always_among_the_strata():
    done, true = run("strata_without_area"), truth("strata_without_area")
    south = (true["whole_fleet"] - true["north"]).sum()
    assert done.totals("ratio", "south")["number"].sum() == approx(south, rel=0.1)


def test_a_size_class_is_counted_after_conversion_and_mixed_kinds_are_refused_without_one():
    study, frames = inputs("count_ignores_length_kind")
    index = estimate_from_frames(study, frames).table("cpue_index")["standardized"]
    assert list(index) == approx(list(truth("count_ignores_length_kind")["juvenile_cpue"]), rel=0.02)
    study = parse_study(study | {"catch": None})
    marts = Marts.of_declared(study, **frames)
    assert marts.found("unusable_records", "mixed_length_kinds") == {"subject": "catches", "kinds": ["PCL", "TL"]}


def test_a_year_with_no_decided_fish_has_no_index_of_the_class():
    index = run("size_index_year_without_lengths").table("cpue_index")["standardized"]
    assert index.to_dict() == approx(truth("size_index_year_without_lengths")["cpue"].drop(2017).to_dict(), rel=0.02)


def test_an_unmeasured_fish_is_like_those_of_its_own_fate():
    study, frames = inputs("fates_one_mean_weight")
    study |= {"analyses": {"small": {"family": "poisson", "formula": "year", "count": "length < 150"}}, "catch": None}
    fish = frames["catches"]
    # A systematic sample of the discards by length, so that no chance enters.
    rank = fish.sort_values(["fate", "length"]).assign(rank=range(len(fish)))["rank"].sort_index()

    def index(discards_measured):
        lengths = fish["length"].where((fish["fate"] == "R") | (rank % 5 < 5 * discards_measured))
        return estimate_from_frames(study, frames | {"catches": fish.assign(length=lengths)}, ["undecided_fish"])

    whole, some = (index(share).table("cpue_index")["standardized"].mean() for share in (1, 0.2))
    assert some == approx(whole, rel=0.03)
    none = index(0)
    assert none.table("marts.analysis_sets").empty
    assert "unmeasured_fate" in set(none.table("warnings.undecided_fish")["code"])


def test_fish_that_have_no_set_still_widen_the_interval_of_tonnes():
    sets = pd.DataFrame({"year": 2010, "hooks": 1000, "catch": [1, 2] * 20})
    lengths = pd.DataFrame({"year": 2010, "length": np.random.default_rng(2).uniform(80, 250, 25)})
    catch = {"weight": {"a": 1e-5, "b": 3}, "estimates": {"it": {"method": "logbook"}}}
    study = {"inputs": {"sets": "s", "lengths": "f", "coverage": 1}, "catch": catch, "bootstrap": {"replicates": 300}}
    cubes = lengths["length"] ** 3
    cv = estimate_from_frames(study, {"sets": sets, "lengths": lengths}).totals()["tonnes_cv"].item()
    assert cv == approx(cubes.sem() / cubes.mean(), rel=0.15)


@pytest.mark.parametrize("name", ["fates_ignore_strata", "composition_ignores_strata"])
def test_a_column_that_would_change_the_fates_or_the_tonnes_is_named_if_the_cells_lack_it(name):
    estimates = {"ratio": {"method": "nominal_cpue"}, "right": {"method": "nominal_cpue", "strata": ["gear"]}}
    done = run(name, estimates=estimates, by=[])
    assert done.found("omitted_fish_column", "ratio", column="gear")
    assert not done.findings("omitted_fish_column", "right")
