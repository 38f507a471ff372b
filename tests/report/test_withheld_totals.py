"""No total is shared that is one vessel's own, or that gives one vessel's when it is taken from another."""

import pandas as pd

from marts import Marts

STUDY = {"inputs": {"sets": {"path": "s"}}}


def fleet(*groups):
    """Each group is a year, the vessels that fish in it, and any other cells of their sets."""
    rows = [{"year": year, "vessel": vessel, **cells} for year, vessels, cells in groups for vessel in vessels]
    return pd.DataFrame(rows).assign(hooks=1000, catch=1)


def withheld(marts, model, columns):
    return [tuple(row[:-1]) for row in marts.rows(model, f"{columns}, withheld") if row[-1]]


def test_a_year_of_one_vessel_loses_its_totals_unless_the_fleet_never_has_more():
    commercial = Marts(STUDY, sets=fleet((2001, "abc", {}), (2002, "aaaa", {})))
    assert set(withheld(commercial, "place_vessels", "year")) == {(2002,)}
    survey = Marts(STUDY, sets=fleet((2001, "aaa", {}), (2002, "a", {})))
    assert withheld(survey, "place_vessels", "year") == withheld(survey, "stage_vessels", "year") == []


def test_a_stage_of_filtering_is_withheld_if_the_next_sets_to_leave_are_those_of_too_few_vessels():
    filters = [{"name": "one", "keep": "lat <> 1"}, {"name": "two", "keep": "lat <> 2"}]
    sets = fleet(
        *[(year, "abc", {"lat": 10}) for year in (2001, 2002, 2003, 2004)],
        (2001, "dd", {"lat": 1}),
        (2001, "def", {"lat": 2}),
        (2002, "d", {"lat": 2}),  # the first filter removes nothing, so two stages hold these
        (2003, "d", {"lat": -9}),  # in no area: the last stage less the used sets
        (2004, "def", {"lat": 1}),
    )
    marts = Marts(STUDY | {"filters": filters, "areas": {"A": "lat > 0"}}, sets=sets)
    assert withheld(marts, "stage_vessels", "step, year") == [
        (0, 2001),
        (0, 2002),
        (0, 2003),
        (1, 2002),
        (1, 2003),
        (2, 2003),
    ]


def test_a_thin_part_of_the_catch_is_withheld_with_another_in_every_region():
    study = {
        "inputs": {"sets": {"path": "s"}, "logbook": "l", "coverage": 1},
        "areas": {"A": "lat > 0", "B": "lat <= 0"},
        "regions": {"north": ["A"], "south": ["B"]},
        "catch": {"by": ["quarter"], "estimates": {"it": {"method": "nominal_cpue"}}},
    }
    north = [(2001, vessels, {"lat": 9, "quarter": quarter}) for quarter, vessels in enumerate(["a", "abc", "abcd"], 1)]
    rest = [(year, "abc", {"lat": -9, "quarter": quarter}) for year in (2001, 2002) for quarter in (1, 2, 3)]
    sets = fleet(*north, *rest)
    named, unnamed = (Marts(study, sets=sets, logbook=log) for log in (sets, sets.drop(columns="vessel")))
    assert withheld(named, "catch_levels", "level, year") == [("1", 2001), ("2", 2001)]
    assert withheld(unnamed, "catch_levels", "level, year") == []
