import pytest

from catchrate.errors import StudyError
from catchrate.pipeline import keys
from catchrate.study import parse_study

STUDY = {
    "inputs": {"sets": {"path": "sets.csv", "covariates": {"sst": "number"}}},
    "filters": [{"name": "shallow sets", "keep": "hooks > 500"}],
    "areas": {"A": "lat > 0", "B": "true"},
    "analyses": {
        "whole": {"family": "zinb", "formula": "year + area"},
        "local": {"family": "nb", "formula": "year", "by": "area"},
    },
}


def study(checks):
    return parse_study(STUDY | {"checks": checks})


@pytest.mark.parametrize(
    ("run", "words"),
    [
        ({}, "changes nothing"),
        ({"analysis": "whol", "family": "nb"}, "Did you mean whole"),
        ({"without_filter": "shalow sets"}, "Did you mean shallow sets"),
        ({"family": "negbin"}, "not a family"),
        ({"formula": "year + stt"}, "Did you mean sst"),
        ({"formula": "sst"}, "no year"),
        ({"binomial_formula": "sst"}, "run of local, has no zero-inflation"),
        ({"area_weights": {"A": 0}}, "some weight above 0"),
        ({"index": "lsmeans", "area_weights": {"A": 1}}, "are for index: area_weighted"),
        ({"index": "area_weighted", "area_weights": {"C": 1}}, "not an area"),
        ({"famly": "nb"}, "Did you mean family"),
    ],
)
def test_a_mistake_in_a_sensitivity_run_is_named(run, words):
    with pytest.raises(StudyError, match=f"(?s)checks.sensitivity.mine.*{words}"):
        study({"sensitivity": {"mine": run}})


@pytest.mark.parametrize("checks", [{"analyses": ["nort"]}, {"retrospective": -1}, {"cross_validation": {"folds": 1}}])
def test_other_mistakes_name_their_key(checks):
    with pytest.raises(StudyError, match=f"checks.{next(iter(checks))}"):
        study(checks)


@pytest.mark.parametrize(
    ("checks", "years", "folds"),
    [
        (True, 5, None),
        (False, 0, None),
        ({"retrospective": True, "cross_validation": True}, 5, 5),
        ({"retrospective": 1, "cross_validation": False}, 1, None),
    ],
)
def test_true_and_false_are_the_usual_setting_and_none(checks, years, folds):
    read = study(checks).with_replicates(3).checks
    assert (read.retrospective, read.cross_validation and read.cross_validation.folds) == (years, folds)


def test_a_run_goes_to_the_checked_analyses_unless_it_names_its_own():
    runs = {"usual": {"family": "poisson"}, "named": {"analysis": ["whole", "local_B"], "family": "poisson"}}
    read = study({"analyses": "local", "sensitivity": runs})
    assert {one.name: list(read.checks.sensitivity_of(one)) for one in read.planned} == {
        "whole": ["named"],
        "local_A": ["usual"],
        "local_B": ["usual", "named"],
    }


def test_only_a_filter_left_out_makes_dbt_run_again():
    plain = keys.transform(study({}))
    assert keys.transform(study({"retrospective": 2, "sensitivity": {"a": {"family": "nb"}}})) == plain
    assert keys.transform(study({"sensitivity": {"a": {"without_filter": "shallow sets"}}})) != plain
