"""An analysis that leaves its index and its zero part to the defaults gets the right index, or none."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import catchrate
from catchrate.estimate.checks.sensitivity import changed_model
from catchrate.stats.fitting.model import Model
from catchrate.study.sections.analyses import Analysis
from catchrate.study.sections.checks import Sensitivity
from found import findings_in, refused
from quick_catch import estimate_from_frames
from small_sets import fault

FAULTS = Path(__file__).parents[1] / "faults" / "indices"
BY_SETS = "year_by_area_weighted_by_sets"


def estimated(name, sets=None, **keys):
    study = yaml.safe_load((FAULTS / name / "study.yml").read_text()) | {"bootstrap": {"replicates": 0}} | keys
    return estimate_from_frames(study, {"sets": fault(f"indices/{name}") if sets is None else sets})


def two_areas():
    return fault(f"indices/{BY_SETS}").assign(area=lambda sets: np.where(sets["lat"] >= 30, "N", "S"))


def fall(index):
    """From the first year to the last, along the line through the logarithms."""
    return -np.expm1(np.polyfit(range(len(index)), np.log(index), 1)[0] * (len(index) - 1))


def test_areas_with_their_own_trends_are_weighted_by_their_sea():
    found = estimated(BY_SETS)
    main, right = (found.table("cpue_index", analysis=name)["standardized"].to_numpy() for name in ("main", "right"))
    assert found.table("area_weights", analysis="main")["weight"].to_numpy() == approx([0.184, 0.816], abs=0.002)
    assert main == approx(right, rel=0.005) and fall(main) == approx(0.43, abs=0.1)
    assert not found.findings(subject="main")


@pytest.mark.parametrize("formula", ["year * area", "year + area + (1|year:area)"])
def test_a_frame_is_weighted_alike_under_a_fixed_or_a_random_term(formula):
    result = catchrate.fit(two_areas(), family="nb", formula=formula)
    assert result.area_weights["weight"].to_numpy() == approx([0.184, 0.816], abs=0.002)
    assert fall(result.cpue_index["standardized"]) == approx(0.43, abs=0.1)


def test_without_positions_the_weights_must_be_given():
    sets, keys = two_areas().drop(columns=["lat", "lon"]), {"family": "nb", "formula": "year * area"}
    with refused("areas_without_sea"):
        catchrate.fit(sets, **keys)
    weighted = catchrate.fit(sets, **keys, area_weights={"N": 18.4, "S": 81.6})
    assert fall(weighted.cpue_index["standardized"]) == approx(0.43, abs=0.1)
    assert fall(catchrate.fit(sets, **keys, index="marginal").cpue_index["standardized"]) < 0


def test_one_trend_for_areas_that_differ_fails_a_check():
    sets, rng = two_areas(), np.random.default_rng(1)
    alike = sets.assign(catch=rng.poisson(sets["hooks"] / 500 * 0.9 ** (sets["year"] - 2012)))
    differing, same = (
        catchrate.fit(each, family="nb", formula="year + area").fit_checks.set_index("check").loc["area_trends"]
        for each in (sets, alike)
    )
    assert same["passed"] and not differing["passed"]
    assert differing["observed"] == approx(np.log(0.57 / 1.22), abs=0.3)


def test_a_region_takes_the_weights_of_its_own_areas():
    analysis = {"family": "nb", "formula": "year * area", "by": "region", "area_weights": {"N": 1, "SW": 1, "SE": 3}}
    areas = {"N": "lat >= 30", "SW": "lon < -165", "SE": "true"}
    found = estimated(BY_SETS, areas=areas, regions={"south": ["SW", "SE"]}, analyses={"it": analysis})
    assert found.table("area_weights")[["area", "weight"]].to_numpy().tolist() == [["SE", 0.75], ["SW", 0.25]]


def test_trends_of_places_that_are_not_areas_are_refused_until_the_index_is_chosen():
    sets, keys = two_areas().rename(columns={"area": "zone"}), {"family": "nb", "formula": "year * zone"}
    with refused("places_weighted_by_sets", terms=["year:zone"]):
        catchrate.fit(sets, **keys)
    assert list(catchrate.fit(sets, **keys, index="marginal").fits["index_kind"]) == ["marginal"]
    mixed = sets.assign(zone=np.random.default_rng(1).permutation(sets["zone"]))
    assert list(catchrate.fit(mixed, **keys).fits["index_kind"]) == ["marginal"]


def test_years_without_an_area_whose_trend_is_its_own_are_refused():
    sets, keys = two_areas().query("area == 'N' or year < 2018"), {"family": "nb", "formula": "year * area"}
    with refused("unfished_area", area="S", weight=approx(0.82, abs=0.005), years=[2018, 2019]):
        catchrate.fit(sets, **keys)
    truth = pd.read_csv(FAULTS / BY_SETS / "truth.csv")["relative"][:6]
    found = catchrate.fit(sets.query("year < 2018"), **keys).cpue_index["relative"]
    assert found.to_numpy() == approx(truth / truth.mean(), rel=0.15)


def test_years_without_an_area_that_follows_the_others_are_predicted():
    sets, rng = two_areas().query("area == 'N' or year < 2018"), np.random.default_rng(1)
    sets = sets.assign(catch=rng.poisson(sets["hooks"] / 500 * 0.9 ** (sets["year"] - 2012)))
    found = catchrate.fit(sets, family="nb", formula="year * area").cpue_index["standardized"]
    assert found.to_numpy() == approx(2 * 0.9 ** np.arange(8), rel=0.15)


@pytest.mark.parametrize(
    ("keys", "run", "kind"),
    [
        ({}, {"formula": "year * area"}, "area_weighted"),
        ({}, {"formula": "year + field(year)"}, "grid"),
        ({}, {"area_weights": {"N": 1}}, "area_weighted"),
        ({"index": "marginal"}, {"formula": "year * area"}, "marginal"),
        ({}, {"family": "poisson"}, "marginal"),
    ],
)
def test_a_sensitivity_run_has_the_index_that_its_terms_need(keys, run, kind):
    assert Sensitivity(**run).index_for(Analysis(family="nb", formula="year", **keys)) == kind


@pytest.mark.parametrize(
    ("family", "terms"), [("zinb", "year + gear"), ("delta_gamma", "year + gear + s(x) + (1|trip)")]
)
def test_only_a_zero_inflation_part_leaves_out_the_latent_terms(family, terms):
    formula = "year + gear + s(x) + (1|trip)"
    assert str(Analysis(family=family, formula=formula).formulas[1]) == terms
    for own in ("nb", "zip", "delta_lognormal"):
        analysis = Analysis(family=own, formula=formula)
        changed = changed_model(Sensitivity(family=family), analysis, Model(own, *analysis.formulas))
        assert str(changed.binomial_formula) == terms


def test_a_default_zero_part_loses_the_numbers_that_separate_it():
    found = estimated("zinb_separated_zero_part")
    zinb, nb = (found.table("cpue_index", analysis=name)["standardized"].to_numpy() for name in ("zinb", "nb"))
    assert zinb == approx(nb, rel=0.1) and set(found.table("dropped_terms")["term"]) == {"lat", "hpb"}
    assert found.table("fit_checks", check="separation")["passed"].all()


def test_a_binomial_formula_is_fitted_as_written():
    formula = "year + quarter + lat + hpb"
    result = catchrate.fit(
        fault("indices/zinb_separated_zero_part"), family="zinb", formula=formula, binomial_formula=formula
    )
    assert list(result.fits["binomial_formula"]) == [formula]
    assert not result.fit_checks.set_index("check")["passed"]["separation"]


def test_effort_belongs_in_both_parts_of_a_delta_model():
    checks = estimated("log_hooks_advice").table("fit_checks", check="effort").set_index("analysis")
    assert checks["passed"].to_dict() == {"first_try": False, "as_advised": False, "both_parts": True}
    first, second = findings_in(checks.loc[["first_try", "as_advised"]])
    assert (first.values["lacking"], second.code) == (["formula"], "effort_in_presence_alone")
