"""A fleet or an owner of two vessels, or one that a filter or an analysis leaves with two."""

import numpy as np
import pandas as pd
import pytest

from catchrate.report.figures.effects import group_effects
from catchrate.report.figures.residuals import diagnostics
from marts import Marts
from shared_results import results_of

VESSELS = np.resize(np.arange(9), 540)
SETS = pd.DataFrame(
    {
        "year": np.repeat([2001, 2002, 2003], 180),
        "vessel": [f"Zephyr {number}" for number in VESSELS],
        "fleet": np.where(VESSELS < 6, "Arland", "Corvia"),
        "owner": np.select([VESSELS < 3, VESSELS < 6], ["Marlowe Ltd", "Nakatomi Ltd"], "Quixote Ltd"),
        "lat": np.where(np.isin(VESSELS, [0, 6, 7, 8]), 27.5, 22.5),
        "lon": 162.5,
        "hooks": 1000 + np.arange(540),
        "catch": np.random.default_rng(1).poisson(3 + 3 * (VESSELS > 5)),
    }
)
WITHOUT_ONE = "vessel <> 'Zephyr 8'"


def results_for(analyses, **keys):
    study = {
        "inputs": {"sets": {"path": "s", "covariates": {"fleet": "category", "owner": "category"}}},
        "analyses": {name: {"family": "poisson", "formula": "year"} | own for name, own in analyses.items()},
        "bootstrap": {"replicates": 0},
        "checks": False,
        **keys,
    }
    results = results_of(study, {"sets": SETS})
    for name in ("analysis_fleets", "fleet_squares"):
        Marts(study, results.db).ref(name)
    return results


@pytest.fixture(scope="module")
def thinned():
    """Every fleet and owner has enough vessels, but not in the analyses whose names begin with `few`."""
    return results_for(
        {
            "all": {"formula": "year + fleet"},
            "few": {"formula": "year + fleet", "where": WITHOUT_ONE},
            "few_random": {"formula": "year + (1|fleet)", "where": WITHOUT_ONE},
            "own": {"by": "fleet", "levels": ["Arland"]},
        }
    )


def test_a_level_that_a_filter_leaves_with_two_vessels_is_labelled(thinned):
    assert set(thinned.mask.labels) == {"vessel"}
    filters = [{"name": "observed", "keep": WITHOUT_ONE}]
    results = results_for({"m": {"formula": "year + owner"}}, filters=filters)
    assert set(results.mask.labels) == {"vessel", "fleet", "owner"}
    assert "Ltd" not in results.shared("coefficients").to_csv() + results.shared("effects").to_csv()


def test_an_owner_of_two_vessels_is_labelled_in_free_text():
    study = {"inputs": {"sets": {"path": "s", "covariates": {"owner": "category"}}}}
    mask = results_of(study, {"sets": SETS.query("vessel != 'Zephyr 8'").drop(columns="fleet")}).mask
    assert mask("without Quixote Ltd") == f"without {mask.labels['owner']['Quixote Ltd']}"


def test_an_analysis_with_two_vessels_of_a_fleet_shows_nothing_by_fleet(thinned):
    for name, column in (("effects", "effect"), ("coefficients", "estimate")):
        shown = thinned.shared(name).dropna(subset=column)
        assert set(shown["analysis"][shown["term"].str.startswith("fleet")]) == {"all"}
    assert len(thinned.query("from results.group_effects")) == 2 and not list(group_effects(thinned))
    spreads = {each.subject: each.data[0] for each in diagnostics(thinned) if each.topic == "residuals"}
    assert [name for name, panels in spreads.items() if "Fleet" in {panel.title for panel in panels}] == ["all"]


def test_a_fleets_predictions_are_only_where_enough_of_its_own_vessels_fished(thinned):
    cells = pd.DataFrame(
        [(name, 2001, lat, 162.5, 1e5, 2.0, 0.1) for name in ("all", "own_Arland") for lat in (22.5, 27.5)],
        columns=["analysis", "year", "lat", "lon", "area_km2", "cpue", "cv"],
    )
    thinned.db.from_df(cells).insert_into("results.grid_cpue")
    shared = thinned.shared("grid_cpue")
    assert shared.groupby("analysis")["lat"].agg(list).to_dict() == {"all": [22.5, 27.5], "own_Arland": [22.5]}
    assert shared["cv"].notna().tolist() == [True, True, False]


def test_no_row_gives_the_years_in_which_a_labelled_vessel_fished():
    results = results_for({"m": {"index_by": ["vessel", "fleet"]}})
    implied = results.db.sql('select analysis, "by", level, year, sets, relative from results.cpue_index_by')
    implied.insert_into("results.implied_trends")
    for name in ("implied_trends", "cpue_index_by"):
        assert set(results.query(f"from results.{name}")["by"]) == {"vessel", "fleet"}
        assert set(results.shared(name)["by"]) == {"fleet"}


def test_two_vessels_that_each_fish_in_both_fleets_are_not_taken_for_four():
    sets = SETS.assign(fleet=np.where(SETS.index % 2, "deep", "shallow"), lat=np.where(VESSELS < 2, 27.5, 22.5))
    sets["vessel"] = sets["fleet"] + "|" + sets["vessel"]  # as the load stage stores them
    study = {
        "inputs": {"sets": {"path": "s", "covariates": {"fleet": "category"}}},
        "areas": {"north": "lat > 25", "south": "lat < 25"},
    }
    places = results_of(study, {"sets": sets.drop(columns="owner")}).disclosure.withheld.places
    north = places.query("input == 'sets' and kind == 'area' and place == 'north'")
    assert north["vessels"].tolist() == [2, 2, 2] and north["withheld"].all()


@pytest.mark.parametrize("logged", [["vessel", "owner"], ["owner"]], ids=["vessels logged", "only owners logged"])
def test_no_row_or_sentence_of_the_catch_gives_the_years_of_a_labelled_level(logged):
    fleet = SETS.query("vessel not in ('Zephyr 7', 'Zephyr 8') and not (vessel == 'Zephyr 6' and year == 2001)")
    given = {"path": "s", "covariates": {"owner": "category"}}
    study = {
        "inputs": {"sets": given, "logbook": given | {"path": "l"}, "coverage": 1},
        "catch": {"by": logged, "estimates": {"it": {"method": "nominal_cpue", "strata": ["owner"]}}},
        "bootstrap": {"replicates": 0},
    }
    sets = fleet.query("not (vessel == 'Zephyr 6' and year == 2003)").drop(columns="fleet")
    results = results_of(study, {"sets": sets, "logbook": fleet[["year", "lat", "lon", "hooks", *logged]]})
    Marts(study, results.db).ref("catch_levels")
    levels = set(results.shared("catch_by")["level"])
    assert results.mask.labels["owner"]["Quixote Ltd"] not in levels
    assert set(results.shared("catch_by")["by"]) == ({"owner"} if "vessel" in logged else set())
    (filled,) = results.shared("warnings").query("code == 'filled_rate'")["message"]
    assert "one owner (2003)" in filled
