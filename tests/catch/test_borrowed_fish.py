"""Where a cell or a year with too few fish of its own takes their fates and sizes from, and how surely."""

import numpy as np
import pandas as pd
from pytest import approx

from quick_catch import estimate_from_frames

GEAR = {"covariates": {"gear": "category"}}


def raised(groups, logged, method="nominal_cpue", replicates=0):
    """`groups` are (year, gear, fate, length, fish), each fish on a set of its own. A fish weighs its length in kg."""
    fish = pd.DataFrame(groups, columns=["year", "gear", "fate", "length", "fish"])
    fish = fish.loc[fish.index.repeat(fish["fish"])].assign(set_id=lambda rows: np.arange(len(rows)), catch=1)
    logbook = pd.DataFrame(logged, columns=["year", "gear"]).assign(hooks=1_000_000, catch=1000)
    fates = ["retained", "dead", "alive"]
    study = {
        "inputs": {
            "sets": {"path": "sets.csv", **GEAR},
            "catches": {"path": "fish.csv", "fates": {fate: fate for fate in fates}},
            "logbook": {"path": "logbook.csv", **GEAR},
            "coverage": 1,
        },
        "bootstrap": {"replicates": replicates},
        "catch": {"weight": {"a": 1, "b": 1}, "estimates": {"it": {"method": method, "strata": ["gear"]}}},
    }
    if method == "logbook":
        study["catch"]["logged_fates"] = fates
    sets = fish[["set_id", "year", "gear"]].assign(hooks=1000)
    return estimate_from_frames(
        study, {"sets": sets, "catches": fish[["set_id", "fate", "length", "catch"]], "logbook": logbook}
    )


def test_a_thin_gear_takes_its_own_sizes_of_other_years_and_not_the_other_gears():
    years = (2011, 2012, 2013)
    groups = [(year, gear, "retained", cm, n) for year in years for gear, cm, n in (("a", 100, 50), ("b", 200, 6))]
    done = raised(groups, [(year, gear) for year in years for gear in "ab"])
    assert list(done.totals()["tonnes"]) == approx([300] * 3)


def test_a_thin_gear_takes_its_own_fates_of_nearby_years_but_none_from_beyond_a_ban():
    years = range(2011, 2015)
    fates = {"a": ["retained", "retained", "dead", "dead"], "b": ["retained"] * 2 + ["alive"] * 2}
    groups = [(year, gear, fates[gear][k], 100, n) for k, year in enumerate(years) for gear, n in (("a", 50), ("b", 6))]
    done = raised(groups, [(year, gear) for year in years for gear in "ab"])
    assert list(done.table("catch_by_fate", region="all", fate="alive")["number"]) == approx([0, 0, 1000, 1000])


def test_a_back_cast_takes_no_fates_or_sizes_from_beyond_a_ban_though_few_fish_were_ever_kept():
    groups = [(2012, "a", "retained", 200, 30), (2012, "a", "dead", 100, 70)]
    groups += [(year, "a", "dead", 130, 100) for year in (2013, 2014)]
    done = raised(groups, [(year, "a") for year in range(2011, 2015)])
    first = done.table("catch_by_fate", region="all").loc[2011].set_index("fate")
    assert first.loc[["retained", "dead"], ["number", "tonnes"]].to_numpy().ravel() == approx([300, 60, 700, 70])


def test_the_tonnes_of_a_year_without_lengths_vary_as_the_other_years_weights_do():
    lengths = {2012: 90, 2013: 100, 2014: 110}
    groups = [(year, "a", "retained", cm + step, 50) for year, cm in lengths.items() for step in (-1, 1)]
    cv = raised(groups, [(year, "a") for year in range(2011, 2015)], "logbook", 200).totals()["tonnes_cv"]
    assert cv[2011] == approx(0.1, rel=0.2) and cv[2013] < 0.01


def test_lengths_that_lack_a_column_of_the_strata_are_pointed_out():
    sets = pd.DataFrame({"year": 2011, "gear": ["a", "b"] * 10, "hooks": 1000, "catch": 2})
    inputs = {name: {"path": f"{name}.csv", **GEAR} for name in ("sets", "logbook")}
    study = {
        "inputs": inputs | {"lengths": "lengths.csv", "coverage": 1},
        "bootstrap": {"replicates": 0},
        "catch": {"weight": {"a": 1, "b": 1}, "estimates": {"it": {"method": "nominal_cpue", "strata": ["gear"]}}},
    }
    lengths = pd.DataFrame({"year": 2011, "length": range(90, 110)})
    done = estimate_from_frames(study, {"sets": sets, "logbook": sets, "lengths": lengths})
    assert done.found("unstratified_fish", columns=["gear"])
