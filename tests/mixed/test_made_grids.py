"""A grid stands for the sea that was fished, however the sets are recorded or spread over it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import catchrate
from catchrate.estimate.spatial.squares import SetPositions, sea_by_area
from catchrate.stats.design.sample import Category
from found import codes_in, findings_in, refused
from quick_catch import estimate_from_frames

FAULTS = Path(__file__).parents[1] / "faults" / "indices"


def folder(name, **changes):
    """Its study, with these changes to its first analysis and no other, and its frames."""
    study = yaml.safe_load((FAULTS / name / "study.yml").read_text())
    study["analyses"] = {"it": next(iter(study["analyses"].values())) | changes}
    return study, {kind: pd.read_csv(FAULTS / name / given["path"]) for kind, given in study["inputs"].items()}


def km2(south, north, width):
    return 6371**2 * np.radians(width) * (np.sin(np.radians(north)) - np.sin(np.radians(south)))


def ground(name, sets, south, north, west, east, square=None):
    """In the open Pacific. With a `square`, positions are those of its centre."""
    rng = np.random.default_rng(sets)
    lat, lon = rng.uniform(south, north, sets), rng.uniform(west, east, sets)
    if square:
        lat, lon = ((axis // side + 0.5) * side for axis, side in zip((lat, lon), square, strict=True))
    return pd.DataFrame({"area": name, "lat": lat, "lon": (lon + 180) % 360 - 180, "year": rng.integers(5, size=sets)})


def sizes(*grounds, by_position=None):
    sets = pd.concat(grounds)
    area = Category.of(sets["area"].to_numpy(str))
    return sea_by_area(SetPositions(*(sets[name].to_numpy() for name in ("lat", "lon", "year")), area, by_position))


def test_a_ground_in_large_squares_counts_for_its_whole_area():
    found = estimate_from_frames(*folder("grid_mixed_resolution", knots=60))
    index = found.table("cpue_index")["standardized"].to_numpy()
    assert found.table("grid_cells")["area_km2"].sum() == approx(5.63e6, rel=0.01)
    assert 0.25 < 1 - index[-1] / index[0] < 0.5


@pytest.mark.parametrize("fine", [None, (1, 1)])
@pytest.mark.parametrize("coarse", [(5, 5), (5, 10), (10, 10), (20, 20)])
def test_the_sea_is_the_same_at_any_mix_of_resolutions(fine, coarse):
    found = sizes(ground("a", 6000, 30, 40, 175, 185, fine), ground("b", 500, -60, -20, 220, 260, coarse))
    assert found == approx({"a": km2(30, 40, 10), "b": km2(-60, -20, 40)}, rel=0.01)


def test_a_thinly_fished_ground_counts_for_its_whole_area_beside_a_busy_one():
    found = sizes(ground("a", 4000, 32, 34, 220, 222), ground("b", 300, 10, 30, 210, 230))
    assert found == approx({"a": km2(32, 34, 2), "b": km2(10, 30, 20)}, rel=0.1)


def test_the_water_between_two_thinly_fished_grounds_does_not_count():
    grounds = [ground("b", sets, 10, 15, west, west + 5) for sets, west in [(150, 210), (151, 222)]]
    assert sizes(ground("a", 4000, 32, 34, 220, 222), *grounds)["b"] == approx(km2(10, 15, 10), rel=0.15)


def test_a_square_is_divided_where_the_areas_meet_or_else_as_its_sets_are():
    grounds = [ground("a", 180, 30, 31, 190, 240), ground("b", 60, 31, 35, 190, 240), ground("c", 250, 5, 30, 190, 240)]
    divided, shared = (sizes(*grounds, by_position=each) for each in (True, False))
    assert divided["a"] / km2(30, 35, 50) < 0.4 and shared["a"] / km2(30, 35, 50) == approx(0.75, abs=0.03)


def test_areas_by_depth_get_their_own_series():
    found = estimate_from_frames(*folder("areas_off_the_grid"))
    shelf, slope = (found.table("cpue_index_by", level=name)["standardized"].to_numpy() for name in ("shelf", "slope"))
    assert shelf[[0, -1]] == approx([7.3, 2.8], abs=0.9) and slope[-1] - slope[0] > 2.5
    assert not found.findings("no_trend_by_level")


def test_a_grid_with_a_covariate_on_another_scale_is_refused_with_both_ranges():
    study, frames = folder("grid_covariate_scale")
    (finding,) = findings_in(estimate_from_frames(study, frames).table("fits"), "grid_out_of_range")
    assert (finding.values["in_grid"], finding.values["in_sets"]) == ([-776, -120], [95, 804])
    in_km = frames | {"grid": frames["grid"].eval("depth = -depth / 1000")}
    assert list(estimate_from_frames(study, in_km).table("fits")["status"]) == ["failed"]
    right = estimate_from_frames(study, frames | {"grid": frames["grid"].eval("depth = -depth")})
    assert right.table("cpue_index")["standardized"][2015] == approx(4.8, rel=0.1)


def test_a_grid_that_cannot_be_put_in_the_areas_is_refused():
    study, frames = folder("grid_covariate_scale", formula="year + field()")
    with refused("grid_out_of_range", column="depth", in_grid=[-776, -120]):
        estimate_from_frames(study | {"areas": {"shelf": "depth < 500", "slope": "depth >= 500"}}, frames)
    sets, keys = frames["sets"].eval("area = depth < 500"), {"family": "nb", "formula": "year * area", "index": "grid"}
    with refused("grid_without_areas"):
        catchrate.fit(sets, grid=frames["grid"], **keys)


def test_a_look_up_that_the_grid_lacks_is_refused_until_it_has_a_reference():
    study, frames = folder("grid_covariate_scale", formula="year + depth", index="grid", knots=None, intervals="wald")
    lookups = [{"path": "depth.nc", "covariates": {"depth": "number"}}]
    study["inputs"] = {"sets": {"path": "sets.csv", "lookups": lookups}, "grid": {"path": "grid.csv"}}
    assert codes_in(estimate_from_frames(study, frames).table("fits")) == ["grid_lacks_column"]
    study["analyses"]["it"]["reference"] = {"depth": 450}
    assert estimate_from_frames(study, frames).table("cpue_index")["standardized"][2015] == approx(4.8, rel=0.15)


def test_a_busy_ground_does_not_give_its_trend_to_the_sea_around_it():
    sets = pd.concat([ground("a", 2000, 21, 23, 211, 213), ground("b", 400, 10, 30, 210, 230)]).assign(hooks=2000)
    rate = np.where(sets["area"] == "a", 8 * 1.1 ** sets["year"], 2 * 0.9 ** sets["year"])
    sets["catch"] = np.random.default_rng(3).negative_binomial(3, 3 / (3 + 2 * rate))
    sets = sets.drop(columns="area").eval("year = year + 2010")
    result = catchrate.fit(sets, family="nb", formula="year + field() + field(year)", knots=60)
    index, cells = result.cpue_index, result.grid_cpue.eval("fish = area_km2 * cpue").groupby("year").sum()
    truth = 0.01 * 8 * 1.1 ** np.arange(5) + 0.99 * 2 * 0.9 ** np.arange(5)
    assert index["standardized"].to_numpy() == approx(truth, rel=0.16)
    assert index["standardized"].mean() == approx(truth.mean(), rel=0.05)
    assert (cells["fish"] / cells["area_km2"]).to_numpy() == approx(index["standardized"])
    plain = catchrate.fit(sets, family="nb", formula="year + field() + field(year)", knots=60, calibrate=False)
    assert plain.cpue_index["standardized"].iloc[-1] > 1.2 * truth[-1]


def test_a_poisson_field_model_gives_no_interval_that_it_knows_to_be_too_narrow():
    sets = folder("areas_off_the_grid")[1]["sets"]
    with refused("narrow_wald_intervals", families=["nb", "zinb"]):
        catchrate.fit(sets, family="poisson", formula="year + field()", knots=30)
