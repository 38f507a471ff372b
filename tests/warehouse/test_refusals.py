import pandas as pd
import pytest

from catchrate.errors import CatchrateError
from catchrate.study import parse_study
from catchrate.transform.validation import refuse_unusable_marts
from marts import Marts

SETS = """
year,lat,hooks,catch,station,share
2020,10,1000,0,none,1
2020,10,1000,1,12,1
2021,10,1000,1,B7,
"""
FILES = {"sets.csv": SETS, "lengths.csv": "year,length\n2020,100"}
INPUTS = "inputs: {sets: {path: sets.csv, covariates: {station: category, share: number}}, lengths: lengths.csv}\n"
CATCH = "catch: {estimates: {n: {method: nominal_cpue}}, weight: {a: 1.0e-5, b: 3, %s}}"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            "filters: [{name: late, keep: year > 2020}, {name: early, keep: year < 2021}, {name: last, keep: lat > 0}]",
            ['filter "early" leaves no rows', "none of the 1 sets"],
        ),
        (
            "filters: [{name: named, keep: station <> 'none'}, {name: low, keep: 'station::int < 20'}]",
            ['filter "low"', "1 row (sets.csv, line 4)", "B7"],
        ),
        ("areas: {south: lat < 0}", ["areas leave no rows of sets", "south"]),
        ("effort_adjustments: [{name: watched, multiply: share}]", ['"watched"', "1 row (sets.csv, line 4)"]),
        (CATCH % "base_years: {from: 2001, to: 2002}", ["no fish was measured", "Choose from 2020"]),
        (CATCH % "convert: {intercept: -200, slope: 1}", ["not above 0 for 1 row (lengths.csv, line 2)"]),
        (CATCH % "convert: {FL: {slope: 0.9}, TL: {slope: 0.8}}", ["has no column kind"]),
    ],
    ids=["empty filter", "failing cast", "no area", "empty multiplier", "no base fish", "no length", "no kind"],
)
def test_a_study_that_does_not_fit_its_data_is_refused_by_name(build, keys, words):
    with pytest.raises(CatchrateError) as refusal:
        build(INPUTS + keys, FILES)
    assert [word for word in ["study.yml", *words] if word not in str(refusal.value)] == []


def test_a_filter_that_leaves_nothing_of_aggregated_records_speaks_of_strata():
    study = parse_study({"inputs": {"sets": "sets.csv"}, "filters": [{"name": "late", "keep": "year > 2020"}]})
    marts = Marts(study, sets=pd.DataFrame({"year": [2019, 2020], "hooks": 900_000, "catch": 5}))
    marts.ref("filter_stages")
    with pytest.raises(CatchrateError, match="none of the 2 strata that reach it"):
        refuse_unusable_marts(marts.db, study)
