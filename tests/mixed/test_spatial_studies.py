"""Studies with fields, from their marts to their tables."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from catchrate.errors import DataError
from quick_catch import estimate_from_frames
from spatial_sets import cells, corners, spatial

FORMULA = "year + north + from_20 + field() + field(year)"


def estimated(frames, formula=FORMULA, analysis=None, **keys):
    study = {
        "title": "A test",
        "species": {"name": "shark", "scientific": "Isurus oxyrinchus", "code": "SMA"},
        "inputs": {name: {"path": f"{name}.csv"} for name in frames},
        "areas": {"a": "lat >= 20", "b": "lat < 20"},
        "derived": {"north": {"category": "area = 'a'"}, "from_20": {"number": "abs(lat - 20)"}},
        "bootstrap": {"cluster": "none"},  # the simulated sets are independent, and their vessels few
        "analyses": {"it": {"family": "nb", "formula": formula, **(analysis or {})}},
    }
    return estimate_from_frames(study | keys, frames)


@cache
def with_defaults():
    return estimated({"sets": spatial()}, analysis={"knots": 50, "index_by": ["area"]})


def test_field_gives_a_corrected_grid_index_with_wald_intervals_and_its_tables():
    found = with_defaults()
    index, grid = found.table("cpue_index"), found.table("grid_cells")
    assert set(index["interval"]) == {"wald"} and (index["standardized"] > index["uncorrected"]).all()
    assert index["standardized"].to_numpy() == approx(index["nominal"], rel=0.15)  # the sets are spread evenly
    assert np.sort(grid["area_km2"]) == approx(np.sort(cells()["area_km2"]), rel=2e-3)
    assert list(found.table("fields")["term"]) == ["field()", "field(year)"]
    assert (found.table("distribution")["sampled_share"] > 0.99).all() and not found.findings("unfished_cells")
    assert len(found.table("grid_cpue")) == 4 * 20 and set(found.table("cpue_index_by")["level"]) == {"a", "b"}


def test_made_mesh_and_grid_read_back_give_the_same_index_in_any_order():
    made = with_defaults()
    given = estimated({"sets": spatial()[::-1], "mesh": made.table("mesh"), "grid": made.table("grid_cells")[::-1]})
    columns = ["standardized", "cv"]
    assert given.table("cpue_index")[columns].to_numpy() == approx(made.table("cpue_index")[columns], rel=1e-6)


def test_column_derived_from_the_season_is_averaged_over_it():
    sets = spatial().assign(catch=lambda f: f["catch"] * np.where(f["quarter"] == 1, 5, 1))
    derived = {"winter": {"category": "quarter = 1"}}
    index = estimated({"sets": sets}, "year + winter", {"index": "grid", "intervals": "wald"}, derived=derived)
    index = index.table("cpue_index")
    assert index["standardized"].mean() == approx(index["nominal"].mean(), rel=0.1)


def test_index_that_lies_mostly_in_unfished_cells_is_named():
    sets = spatial().query("year != 2004 or lon < 155")
    (finding,) = estimated({"sets": sets, "mesh": corners()}, "year + field(year)").findings("unfished_cells")
    assert (finding.values["years"], finding.values["is_yearly"], finding.values["links_years"]) == (
        [2004],
        True,
        False,
    )


CATCH = {"estimates": {"it": {"method": "model", "analysis": "it"}}}


def test_catch_of_a_logbook_that_fishes_the_grid_is_the_corrected_index_with_its_interval():
    logbook = cells().merge(pd.DataFrame({"year": range(2001, 2005)}), how="cross").eval("hooks = area_km2")
    found = estimated({"sets": spatial(), "logbook": logbook, "mesh": corners(), "grid": cells()}, catch=CATCH)
    index, totals, effort = found.table("cpue_index"), found.totals(), cells()["area_km2"].sum() / 1000
    for ours, theirs in [("number", "standardized"), ("number_lower", "lower"), ("number_upper", "upper")]:
        assert totals[ours].to_numpy() == approx(index[theirs] * effort, rel=1e-6 if ours == "number" else 5e-3)


def test_made_mesh_reaches_a_logbook_far_from_the_sets_and_says_how_far():
    logbook = pd.concat([spatial(), spatial().eval("lat = lat - 80")])
    found = estimated({"sets": spatial(), "logbook": logbook}, "year + field()", {"knots": 50}, catch=CATCH)
    assert found.totals()["number"].notna().all()
    assert found.findings("effort_beyond_fields")[0].values["share"] == approx(0.5)


@pytest.mark.parametrize("name", ["sets", "logbook"])
def test_row_outside_a_given_mesh_is_named_by_its_line(name):
    frames = {"sets": spatial(200), "logbook": spatial(200), "mesh": corners()}
    frames[name].loc[5, "lat"] = -20.5
    with pytest.raises(DataError, match="a.csv, line 7: the position, lat -20.5, .* lies outside the mesh"):
        estimated(frames, "year + field()", catch=CATCH)


@pytest.mark.parametrize(
    ("frames", "words"),
    [
        ({"mesh": corners()[1:]}, "triangle 0 has 2 valid rows"),
        ({"grid": pd.concat([cells(), cells()[3:4]])}, "line 5 and a.csv, line 22 are the same cell"),
    ],
)
def test_broken_file_is_refused(frames, words):
    with pytest.raises(DataError, match=words):
        estimated({"sets": spatial(200), **frames})


@pytest.mark.parametrize("select", ["stepwise", "sequential"])
def test_selection_keeps_the_field_that_is_there_and_drops_what_is_not(select):
    frames, formula = {"sets": spatial(yearly=0, inflation=-9), "mesh": corners()}, "year + field() + field(quarter)"
    found = estimated(frames, formula, {"select": select})
    assert list(found.table("fits")["formula"]) == ["year + field()"]
    assert list(found.table("fields")["term"]) == ["field()"]
    deviance = found.table("deviance").set_index("term")
    assert deviance["df"]["field()"] == 2 and deviance["deviance"]["field()"] > 50


def test_bootstrap_of_a_field_is_no_narrower_than_wald():
    frames = {"sets": spatial(300).query("lon < 165"), "mesh": corners(), "grid": cells()}
    drawn = {"intervals": "bootstrap", "bootstrap": {"replicates": 8}}
    bootstrap, wald = (estimated(frames, "year + field()", keys).table("cpue_index")["cv"] for keys in (drawn, {}))
    assert (bootstrap >= 0.999 * wald).all()


def test_made_squares_take_what_was_looked_up_by_position_from_their_sets():
    sets = spatial(lasting=0, yearly=0).eval("depth = lat // 5")
    sets = sets[(sets["depth"] < 3) | (sets.index % 3 == 0)].eval("catch = catch * depth ** 3")
    lookups = [{"path": "depth.nc", "covariates": {"depth": "number"}}]
    keys = {"derived": {"log_depth": {"number": "ln(depth)"}}, "inputs": {"sets": {"path": "a", "lookups": lookups}}}
    found = estimated({"sets": sets}, "year + log_depth", {"index": "grid", "intervals": "wald"}, **keys)
    by_lat = found.table("grid_cpue").groupby("lat")["cpue"].mean()
    assert by_lat[27.5] / by_lat[12.5] == approx((5 / 2) ** 3, rel=0.25) and found.table("grid_reference").empty
