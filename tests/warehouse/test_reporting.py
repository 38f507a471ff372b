"""What the warehouse decides may be shared."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from catchrate.cache import NoCache
from catchrate.context import Context
from catchrate.study import read_study
from catchrate.transform import update_reporting
from catchrate.workers import InProcess

AREAS = "ABCDE"
REGIONS = {"west": "AB", "east": "CD", "middle": "BCD", "all": AREAS}
STUDY = """
    inputs: {sets: sets.csv, logbook: logbook.csv}
    areas: {A: lon < 10, B: lon < 20, C: lon < 30, D: lon < 40, E: lon >= 40}
    regions: {west: [A, B], east: [C, D], middle: [B, C, D]}
    analyses: {part: {family: poisson, formula: year, where: lon > 30}}
    """
BY_HAND = {"A": "123", "B": "1234", "C": "1", "D": "2345", "E": "123"}  # the vessels of 1950


@pytest.fixture(scope="module")
def sets():
    """Sixty years, in each of which a few vessels are scattered over the areas anew."""
    rng = np.random.default_rng(5)
    rows = [(1950, area, vessel) for area, vessels in BY_HAND.items() for vessel in vessels]
    for year, area in product(range(1951, 2011), AREAS):
        rows += [(year, area, str(vessel)) for vessel in rng.integers(6, size=rng.choice([0, 1, 2, 6, 12]))]
    frame = pd.DataFrame(rows, columns=["year", "place", "vessel"])
    lon = frame["place"].map(AREAS.index) * 10 + rng.uniform(1, 4, len(frame))
    return frame.assign(lon=lon, lat=rng.uniform(1, 4, len(frame)), hooks=rng.integers(900, 1100, len(frame)), catch=1)


@pytest.fixture(scope="module")
def warehouse(build, sets):
    logbook = "year,hooks,lat,lon\n1950,100,2,32\n1951,300,7,32\n1950,900,2,2\n"
    return build(STUDY, {"sets.csv": sets.to_csv(index=False), "logbook.csv": logbook})


def test_no_sum_or_difference_of_shown_totals_rests_on_too_few_vessels(warehouse, sets):
    members = {area: area for area in AREAS} | REGIONS | {"part": "DE"}
    shown = warehouse.by_key(
        "select year, list(place) from reporting.place_vessels where input = 'sets' and not withheld group by year"
    )
    for year, rows in sets.groupby("year"):
        fished = sorted(set(rows["place"]))
        if rows["vessel"].nunique() < 3:
            assert year not in shown
            continue
        assert "all" in shown[year]
        totals = np.array([[area in members[place] for area in fished] for place in shown[year]], float)
        unknown = np.eye(len(fished)) - np.linalg.pinv(totals) @ totals
        for chosen in map(np.array, product([0, 1], repeat=len(fished))):
            if 0 < chosen.sum() < len(fished) and np.allclose(unknown @ chosen, 0):
                assert rows["vessel"][rows["place"].isin(np.array(fished)[chosen == 1])].nunique() >= 3, (year, chosen)


def test_a_thin_area_is_withheld_with_one_of_its_own_regions_and_no_more(warehouse):
    withheld = warehouse.rows("select input, place from reporting.place_vessels where withheld and year = 1950")
    assert sorted(withheld) == [("sets", "C"), ("sets", "D"), ("sets", "part")]  # the logbook names no vessels


def test_the_grounds_covered_are_those_of_the_analysis_s_areas(warehouse):
    assert warehouse.rows("from reporting.grounds_covered") == [("part", 2, 1, 0.5, 0.25)]


def test_real_data_get_squares_of_five_degrees_until_the_study_says_otherwise(warehouse, sets):
    squares = "select min(degrees), count(*), count(*) filter (withheld), sum(hooks) from reporting.map_squares"
    assert warehouse.rows(squares + " where not by_year") == [(5, 5, 0, sets["hooks"].sum())]

    file = warehouse.folder.parent / "study.yml"
    file.write_text(file.read_text(encoding="utf-8") + "paper: {cell_degrees: 20, min_vessels: 7}", encoding="utf-8")
    folders = file.parent, file.parent, warehouse.folder
    update_reporting(Context(read_study(file), warehouse.db, *folders, InProcess(), NoCache()))
    assert warehouse.rows(squares + " where not by_year") == [(20, 3, 3, sets["hooks"].sum())]


def test_without_vessels_a_square_of_too_few_sets_is_withheld(build):
    sets = (
        "year,hooks,catch,lat,lon\n" + "".join(f"2001,100,{i},1.5,-20.5\n" for i in range(3)) + "2001,100,1,8.5,-20.5"
    )
    warehouse = build("inputs: {sets: sets.csv}\npaper: {cell_degrees: 1}", {"sets.csv": sets})
    rows = warehouse.rows("select hooks, nominal, withheld from reporting.map_squares where by_year")
    assert rows == [(300, 10, False), (100, 10, True)]
