import re
from pathlib import Path

import pandas as pd
import pytest

import catchrate
from catchrate.errors import DataError, StudyError
from found import findings_in

STUDY = "inputs: {sets: {path: sets.csv, covariates: {depth: number}, where: year > 2000}}\n"
MANUAL = Path(__file__).parents[2] / "docs" / "validation.md"


def sets(valid, *others):
    return {"sets.csv": "\n".join(["year,hooks,catch,depth", *["2020,100,1,50"] * valid, *others])}


def test_too_many_invalid_rows_are_refused_with_a_line_a_value_and_the_next_step(build):
    with pytest.raises(DataError) as refusal:
        build(STUDY, sets(15, '2020,"2,4OO",1,50'), dbt=False)
    assert str(refusal.value) == (
        'sets.csv, line 17: hooks is "2,4OO", which is not a number.\n'
        "1 of 16 rows (6.2%) are invalid, above max_invalid (5%). Correct them, or raise max_invalid in study.yml."
    )


def test_a_refused_run_lists_the_rows_to_correct(tmp_path):
    (tmp_path / "study.yml").write_text(STUDY, encoding="utf-8")
    (tmp_path / "sets.csv").write_text(sets(1, "2020,0,-1,50", "2020,100,,50")["sets.csv"], encoding="utf-8")
    with pytest.raises(DataError):
        catchrate.run(tmp_path / "study.yml", jobs=1)
    listed = pd.read_csv(tmp_path / "output" / "partial" / "tables" / "exclusions.csv")
    assert listed[["line", "reason"]].to_numpy().tolist() == [[3, "hooks is not above 0"], [4, "catch is empty"]]


def test_exactly_max_invalid_is_allowed_with_a_warning(build):
    warehouse = build(STUDY, sets(19, "2020,0,1,50"), dbt=False)
    [finding] = findings_in(warehouse.db, "invalid_rows", subject="sets")
    assert finding.values == {"invalid": 1, "rows": 20, "reasons": [{"reason": "hooks is not above 0", "count": 1}]}


def test_rows_outside_the_study_are_neither_judged_nor_counted(build):
    assert build(STUDY, sets(1, "1990,0,-1,50"), dbt=False).rows("from raw.failures") == []
    with pytest.raises(DataError, match="1 of 2 rows"):
        build(STUDY, sets(1, "2020,0,1,50", *["1990,100,1,50"] * 50), dbt=False)


def test_no_valid_row_is_refused_whatever_max_invalid_says(build):
    with pytest.raises(DataError, match="no max_invalid allows"):
        build(STUDY + "max_invalid: 1", sets(0, "2020,0,1,50"), dbt=False)


def test_pieces_give_the_failures_of_the_whole(build, monkeypatch):
    monkeypatch.setattr("catchrate.check.validator.PIECE_ROWS", 2)
    rows = "set_id,year,hooks,catch\na,2020,0,1\nb,2020,9,1\nc,2020,9,1\nd,2020,9,-1\nb,2020,9,1"
    warehouse = build("{max_invalid: 1, inputs: {sets: sets.csv}}", {"sets.csv": rows}, dbt=False)
    assert warehouse.by_key("select line, detail from raw.failures") == {
        2: 'hooks is "0", which is not above 0',
        5: 'catch is "-1", which is negative',
        6: 'set_id is "b", which was seen before (sets.csv, line 3)',
    }
    assert warehouse.rows("select distinct rows from results.expectations") == [(5,)]


def test_the_manuals_rule_of_ones_own_is_applied(build):
    suite = re.search(r"```yaml\n(# expectations/sets.yml.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)[1]
    warehouse = build(STUDY, sets(40, "2020,100,1,1800", "2020,100,1,") | {"expectations/sets.yml": suite}, dbt=False)
    assert warehouse.rows("select line, detail from raw.failures") == [
        (42, 'depth is "1800", which breaks the rule that depth is at most 1,500 m')
    ]


BETWEEN = "description: d, type: expect_column_values_to_be_between"


def test_only_the_detail_of_a_rule_quotes_a_cell(build):
    rule = BETWEEN + ", kwargs: {column: depth, max_value: 99}, meta: {reason: 'depth is {depth}'}"
    files = sets(40, "2020,100,1,1800") | {"expectations/sets.yml": f"expectations: [{{{rule}}}]"}
    warehouse = build(STUDY, files, dbt=False)
    assert warehouse.rows("select reason, detail from raw.failures") == [("depth is {depth}", "depth is 1800")]


@pytest.mark.parametrize(
    ("name", "rule", "message"),
    [
        ("sets", BETWEEN + ", kwargs: {column: dept, max_value: 1}", 'no column "dept". Did you mean depth?'),
        ("sets", BETWEEN + ", kwargs: {column: depth, max_value: deep}", "rule 1"),
        ("sets", BETWEEN + ", kwargs: {column: depth}", "rule 1"),
        ("sets", BETWEEN + ", kwargs: {max_value: 1}", "rule 1"),
        ("sets", BETWEEN + ", kwargs: {column: depth, max_value: 1, mostly: 0.5}", '"mostly" is not a setting'),
        ("sets", BETWEEN + ", kwargs: {column: depth, max_value: 1, row_condition: x}", "is not a setting"),
        ("sets", "description: d, type: expect_column_mean_to_be_between", "cannot be used"),
        (
            "sets",
            "description: d, type: expect_column_values_to_match_regex, kwargs: {column: depth, regex: (}",
            "rule 1",
        ),
        ("set", BETWEEN, "not named for an input"),
    ],
)
def test_a_rule_that_cannot_be_run_is_refused_and_never_passes(build, name, rule, message):
    with pytest.raises(StudyError, match=re.escape(message)):
        build(STUDY, sets(3) | {f"expectations/{name}.yml": f"expectations: [{{{rule}}}]"}, dbt=False)
