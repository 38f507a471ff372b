import random

import duckdb
import pytest

from catchrate.errors import StudyError
from catchrate.study import parse_study
from catchrate.study.expressions import ExpressionError, checked, columns_in, result_type

COLUMNS = {"hooks": "double", "year": "integer", "date": "date", "vessel": "varchar"}
PLACES = {
    "where": lambda text: {"inputs": {"sets": {"path": "s.csv", "where": text}}},
    "a file's where": lambda text: {"inputs": {"sets": {"path": [{"path": "s.csv", "where": text}]}}},
    "a look-up's where": lambda text: {
        "inputs": {
            "sets": {
                "path": "s.csv",
                "lookups": {"path": "v", "key": "vessel", "covariates": {"a": "number"}, "where": text},
            }
        }
    },
    "adjustment": lambda text: {"effort_adjustments": [{"name": "a", "where": text, "multiply": "1"}]},
    "multiply": lambda text: {"effort_adjustments": [{"name": "a", "multiply": text}]},
    "filter": lambda text: {"filters": [{"name": "a", "keep": text}]},
    "area": lambda text: {"areas": {"a": text}},
    "cut": lambda text: {"derived": {"a": {"cut": text, "breaks": [1]}}},
    "category": lambda text: {"derived": {"a": {"category": text}}},
    "number": lambda text: {"derived": {"a": {"number": text}}},
    "analysis": lambda text: {"analyses": {"a": {"family": "nb", "formula": "year", "where": text}}},
}
OUT_OF_BOUNDS = [
    "(select count(*) from read_text('{own}')) > 0",
    "exists (from '{own}')",
    "vessel in (select content from read_text('{own}'))",
    "1 = any(from read_csv('{own}'))",
    "read_text('{own}') is null",
    "'{own}'.read_text() is null",
    "true from read_csv('{own}')",
    "true) from read_csv('{own}') where (true",
    "true union all select true from '{own}'",
    "true); copy (select 1) to '{new}'; select (true",
    "true; attach '{new}'",
    "true /* */ ; load json",
    "true -- \n; export database '{new}'",
    "e'\\'' is null); copy (select 1) to '{new}' --'",
    "sum(1) over (order by (select 1 from '{own}')) > 0",
    "sum(1) filter (where exists (from '{own}')) over () > 0",
    "sum(1) over (rows (select 1 from '{own}') preceding) > 0",
    "list_transform([1], lambda x: x)[1] = 1",
    "getenv('HOME') is null",
    "current_setting('threads') > 0",
    "random() < 0.5",
    "now() is null",
    "current_date is null",
    "columns(*) is null",
    "$1",
    "lpad('', 2000000000, 'x') is null",
    "repeat(repeat(vessel, 9999), 9999) is null",
    "printf('%2000000000d', 1) is null",
    "printf(vessel, 1) is null",
    "format('{{:2000000000}}', 1) is null",
    "replace(" * 9 + "vessel" + f", 'a', '{'a' * 30}')" * 9 + " is null",
]


def study(place, text):
    return parse_study({"inputs": {"sets": "s.csv"}} | PLACES[place](text))


@pytest.mark.parametrize("place", PLACES)
def test_no_expression_can_touch_a_file_load_an_extension_or_run_a_second_statement(tmp_path, place):
    own, new = tmp_path / "own.csv", tmp_path / "new.csv"
    own.write_text("a\n1\n")
    study(place, "vessel is null")
    for text in OUT_OF_BOUNDS:
        with pytest.raises(StudyError):
            study(place, text.format(own=own.as_posix(), new=new.as_posix()))
    assert list(tmp_path.iterdir()) == [own]


@pytest.mark.parametrize(
    "text",
    [
        "hooks between 3 and 5 and not year in (2005, 2006) or hooks is null",
        "if(vessel = 'A;B', 10 / 16, -hooks % 3 // 2 ** 2) >= coalesce(nullif(year, 0), 1)",
        "case when vessel ilike 'a%' then 1 when vessel similar to 'b.*' then 2 else 3 end = try_cast(vessel as int)",
        "extract(month from date + interval 1 day) < dayofyear(date) and date >= date '2005-03-01'",
        "substring(trim(both 'x' from upper(vessel)) from 1 for 2) || '--' is distinct from vessel[1:2]",
        "round(ln(hooks), 2)::decimal(9, 2) > greatest(1, 2) and position('a' in vessel) = 0",
        "printf('%02d-%s', year, replace(replace(vessel, ' ', '_'), '-', '')) <> format('{:04d}', year)",
        "lpad(year::varchar, 6, '0') <> repeat('ab', 3)",
        "avg((hooks > 0)::int) over (partition by vessel, year) >= 0.05",
        "count(*) filter (where hooks > 1) over () > count(distinct year) over (partition by vessel)",
        "lag(hooks) over (partition by vessel order by date) < quantile_cont(hooks, 0.9) over ()",
    ],
)
def test_ordinary_sql_is_allowed(text):
    assert result_type(checked(text, windows=True), COLUMNS) == "BOOLEAN"


def test_a_comment_is_removed_so_that_it_cannot_hide_the_rest_of_a_query():
    assert checked("vessel = 'é--' -- why", windows=False) == "vessel = 'é--'"
    assert columns_in('Hooks > "YEAR"') == {"hooks", "year"}


@pytest.mark.parametrize(
    ("place", "text", "message"),
    [
        ("filter", "hoks > 5", 'uses "hoks", which is not a column. Did you mean hooks'),
        ("filter", 'vessel = "A"', "put text in single quotes"),
        ("filter", "hooks >", "is not SQL that can be read"),
        ("filter", "hooks + 1", "gives double, where a condition is needed"),
        ("filter", "avg(hooks) > 1", "with no window"),
        ("filter", "hooks > 1,5", "write decimals as 1.5"),
        ("filter", "(" * 60 + "true" + ")" * 60, "levels of brackets"),
        ("area", "avg(hooks) over () > 1", "looks at other rows"),
        ("where", "area = 'all'", "worked out only later"),
        ("analysis", "area = 'al'", '"al" is not an area. Did you mean all'),
        ("number", "ln(vessel)", "cannot be worked out"),
    ],
)
def test_a_mistake_is_explained(place, text, message):
    with pytest.raises(StudyError, match=message):
        study(place, text)


@pytest.mark.parametrize("text", ["not " * 20_000 + "true", "1+" * 40_000 + "1", "case when " * 5000], ids=range(3))
def test_an_expression_that_is_too_deep_is_refused(text):
    with pytest.raises(ExpressionError):
        checked(text, windows=True)


def test_whatever_fuzzing_gets_accepted_is_one_expression_in_brackets():
    draw = random.Random(1)
    pieces = ["hooks", "1", "'a'", "true"] * 6 + ["+", "and", "=", ">"] * 4
    pieces += [
        *"()[]{},;.'\"\\$?*é\n",
        "--",
        "/*",
        "*/",
        "::",
        "int",
        "abs(",
        "over",
        "as",
        "from",
        "select",
        "e'",
        "$$",
    ]
    accepted = 0
    for _ in range(1500):
        try:
            text = checked(draw.choice(["", " ", " "]).join(draw.choices(pieces, k=draw.randint(0, 5))), windows=True)
            result_type(text, COLUMNS)
        except ExpressionError:
            continue
        accepted += 1
        query = f"describe select ({text}) as a, 2 as b from (select 1::double as hooks)"
        assert len(duckdb.extract_statements(query)) == 1
        assert [row[0] for row in duckdb.execute(query).fetchall()] == ["a", "b"]
    assert accepted > 100
