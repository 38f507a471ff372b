"""No total of one species, less any of the earlier species', is the effort of too few vessels."""

import pandas as pd
import pytest

from catchrate.report.privacy.beside import audited, store_withheld
from marts import Marts
from shared_results import reported

STUDY = {"inputs": {"sets": "s"}, "analyses": {"main": {"family": "poisson", "formula": "year"}}}
SETS = pd.DataFrame(
    [
        (vessel, year, 1000 + 10 * number, 1)
        for number, vessel in enumerate("abcdefghijkl")
        for year in (2001, 2001, 2002)
    ],
    columns=["vessel", "year", "hooks", "catch"],
)


def withheld(*species):
    """The places and years that each species blanks. Each is its changes to the study, and its inputs."""
    each = []
    for changes, frames in species:
        study = STUDY | changes
        own = reported(Marts(study, **frames).db, study)
        store_withheld(audited(own), list(map(audited, each)))
        each.append(reported(own.db, study))
    places = [one.disclosure.withheld.places.query("withheld and kind != 'area' and input == 'sets'") for one in each]
    return [set(rows[["place", "year"]].itertuples(index=False, name=None)) for rows in places]


def without(condition):
    return {"filters": [{"name": "some", "keep": f"not ({condition})"}]}, {"sets": SETS}


ALL = {}, {"sets": SETS}
OF_2001 = {("all", 2001), ("main", 2001)}


@pytest.mark.parametrize("order", [1, -1], ids=["fewer", "more"])
def test_the_later_species_loses_the_totals_of_a_year_in_which_they_differ_by_one_set(order):
    lacking_a_set = {}, {"sets": SETS[1:]}  # as if its catch were empty. Its other sets are on other lines
    assert withheld(*[ALL, lacking_a_set][::order]) == [set(), OF_2001]


def test_species_with_the_same_sets_or_enough_vessels_between_them_lose_nothing():
    assert withheld(ALL, ALL, without("vessel <= 'c'")) == [set()] * 3


def test_a_species_with_the_sets_of_an_earlier_one_loses_what_that_does():
    lacking_a_set = {}, {"sets": SETS[1:]}
    assert withheld(ALL, lacking_a_set, ALL, lacking_a_set) == [set(), OF_2001, set(), OF_2001]


def test_three_species_may_give_a_vessel_away_where_no_two_do():
    only = [
        ({}, {"sets": SETS.query(f"year == 2001 and {rows}")})
        for rows in ("vessel <= 'd'", "vessel >= 'f'", "hooks > 0")
    ]
    assert withheld(*only) == [set(), set(), OF_2001]


def test_an_adjustment_of_one_vessels_effort_would_give_it_away():
    adjusted = {"effort_adjustments": [{"name": "half", "where": "vessel = 'a' and year = 2001", "multiply": "0.5"}]}
    assert withheld(ALL, (adjusted, {"sets": SETS})) == [set(), OF_2001]


def test_the_logbooks_are_audited_too():
    def logged(logbook):
        marts = Marts(study := STUDY | {"inputs": {"sets": "s", "logbook": "l"}}, sets=SETS, logbook=logbook)
        marts.db.execute("update raw.logbook set file = 'logbook.csv'")
        return reported(marts.db, study)

    first, second = logged(SETS), logged(SETS[1:])
    store_withheld(audited(second), [audited(first)])
    places = reported(second.db, second.study.dump()).disclosure.withheld.places.query("withheld")
    assert set(zip(places["input"], places["year"], strict=True)) == {("logbook", 2001)}
