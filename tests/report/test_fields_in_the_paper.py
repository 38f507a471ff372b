"""A spatial model's paper, for a real fleet across the date line, one of whose vessels has grounds of its own."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import catchrate
from catchrate.report.facts.fields import between, movement, share_fished
from catchrate.report.figures import fields as figures
from catchrate.report.figures.coastlines import Box
from catchrate.simulate.moving import MovingFleet, MovingStock
from catchrate.squares import on_sphere

STUDY = """\
inputs:
  sets: {path: sets.csv, covariates: {gear: category, moon: number}}
analyses:
  mako: {family: nb, formula: "year + gear + cyclic(moon, 29.5) + field() + field(year)", knots: 60, grid_degrees: 1}
checks: {steps: false, leave_out_vessels: 0, retrospective: 0}
paper: {formats: [], vector: []}
"""


@pytest.fixture(scope="module")
def out(once):
    def build(folder):
        folder.mkdir()
        sets = MovingStock(MovingFleet(sets=1800, years=range(2001, 2007))).sets
        sets.loc[sets.index[sets["vessel"] == "V001"][:20], ["lat", "lon"]] = 47.3, 171.4
        sets.drop(columns="trip").to_csv(folder / "sets.csv", index=False)
        (folder / "study.yml").write_text(STUDY, encoding="utf-8")
        assert not catchrate.run(folder / "study.yml", jobs=1).failed

    return once("fields_paper", build) / "output"


def test_predictions_are_shared_only_as_the_squares_that_enough_vessels_fished(out):
    own, shared = (pd.read_csv(out / folder / "grid_cpue.csv") for folder in ("tables", "share/tables"))
    assert own["lat"].max() == 47.5 and shared["lat"].max() == 37.5
    assert set(shared["lat"] % 5) == set(shared["lon"] % 5) == {2.5} and {177.5, -177.5} < set(shared["lon"])
    cells = own.query("year == 2003 and 25 < lat < 30 and lon < -175")
    square = shared.query("year == 2003 and lat == 27.5 and lon == -177.5")
    assert square["cpue"].item() == pytest.approx(np.average(cells["cpue"], weights=cells["area_km2"]))
    assert not {"mesh.csv", "grid_cells.csv"} & {path.name for path in (out / "share" / "tables").iterdir()}


def test_the_paper_has_one_more_figure_and_no_formula_and_the_supplement_has_the_rest(out):
    paper, supplement = ((out / f"{name}.md").read_text(encoding="utf-8") for name in ("paper", "supplement"))
    assert "figures/map_predicted_mako.png" in paper and "date line" not in paper
    assert paper.split("# Introduction")[0].count("fields allowed for") == 1
    for name in ("map_predicted_cv_mako", "map_residuals_mako", "mesh", "centre_of_gravity_mako", "effects_mako"):
        assert f"figures/{name}.png" in supplement
    assert "drawn only within those that are shown" in supplement
    assert not re.search(r"field\(|cyclic\(|without_fields|atitude", paper)


def test_the_sentence_on_the_index_without_fields_equals_its_results(out):
    run = pd.read_csv(out / "tables" / "check_runs.csv").query("check == 'without_fields'").iloc[0]
    text = (out / "paper.md").read_text(encoding="utf-8").replace("−", "-")
    assert f"the trend of the index was {run.trend:+.1%} a year instead of {run.base_trend:+.1%}" in text


def test_a_mesh_is_drawn_only_within_the_squares_that_are_shown():
    lines, squares = np.array([[(170, 12), (190, 12)]]), pd.DataFrame({"x": [35], "y": [2]})

    def picture(lines, whole):
        canvas = FigureCanvasAgg(figures.draw_mesh(lines, squares, 5, Box(170, 190, 8, 16), whole))
        canvas.draw()
        return np.array(canvas.buffer_rgba())

    part, whole = ((picture(lines, each) != picture(lines[:0], True)).any(axis=(0, 2)).sum() for each in (False, True))
    assert part == pytest.approx(whole / 4, rel=0.05) and part


def test_a_knot_at_a_sets_own_position_is_drawn_elsewhere():
    knots, edges = (
        on_sphere(np.array([0, 0, 4, 1.3]), np.array([0, 4, 0, 1.1])),
        np.array([[0, 3], [1, 3], [2, 3], [0, 1]]),
    )
    drawn, moved = figures.away_from(knots, edges, knots[3:])
    assert moved and np.array_equal(drawn[:3], knots[:3]) and 6371 * np.linalg.norm(drawn[3] - knots[3]) > 20


def yearly(lat=30.0, lon=179.0, area=1e6, share=0.5):
    columns = {"centre_lat": lat, "centre_lon": lon, "area_occupied_km2": area, "sampled_share": share}
    return pd.DataFrame({"year": range(2001, 2010), **columns})


STEPS, NOISE = np.arange(9), np.array([1, -1, 0, 1, -1, 0, -1, 1, 0.5])


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (
            yearly(lon=(179 + STEPS / 2 + 180) % 360 - 180),
            "moved about 290 km to the east, and the area occupied showed no",
        ),
        (yearly(lat=30 - STEPS / 4, lon=179 - STEPS / 4), "km to the south-west"),
        (
            yearly(lat=30 + 3 * NOISE, area=1e6 * (1 + NOISE / 2)),
            "no clear shift, and the area occupied showed no clear",
        ),
        (
            yearly(lat=30 + STEPS / 1000, area=np.repeat([4e6, 3e6, 2e6], 3)),
            "no clear shift, and the area occupied shrank by 50%",
        ),
    ],
)
def test_the_stock_is_said_to_move_or_shrink_only_if_it_did(rows, said):
    assert said in movement(rows) and movement(rows).startswith("From 2001–2003 to 2007–2009")
    assert not movement(rows[:5])


def test_the_share_fished_is_given_by_its_extremes_unless_it_hardly_changed():
    assert "highest in 2001, at 90%, and lowest in 2009, at 50%" in share_fished(yearly(share=0.9 - STEPS / 20))
    assert "made up 50% of the grid" in share_fished(yearly())


def test_a_number_of_cells_is_not_rounded():
    assert (between(pd.Series([12_345, 900])), between(pd.Series([254.0]), 2)) == ("900 to 12,345", "250")
