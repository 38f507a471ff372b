"""A user's columns may have any name that the study allows, even one that our own SQL uses."""

import re

import yaml

from catchrate.resources import bundled
from catchrate.study.base import Mistake
from catchrate.study.columns import check_new_name


def allowed(name):
    try:
        check_new_name(name, ["day"], ())
    except Mistake:
        return False
    return True


def test_covariates_named_like_our_own_columns_and_tables_change_nothing(build):
    sql = " ".join(path.read_text(encoding="utf-8") for path in bundled("dbt_project").rglob("*.sql"))
    ours = {*re.findall(r"\bas ([a-z_]+)", sql), *re.findall(r"([a-z_]+) as \(", sql)}
    checked = {"seen_before", "catches_key", "invalid_catch", "fault", "first", "cells", "flag", "value", "x", "select"}
    names = sorted(filter(allowed, ours | checked))
    given = {"path": "sets.csv", "covariates": dict.fromkeys(names, "number")}
    study = {
        "max_invalid": 0.5,
        "inputs": {"sets": given, "logbook": given, "catches": "catches.csv"},
        "filters": [{"name": "all", "keep": " and ".join(f'"{name}" = 7' for name in names)}],
        "derived": {
            "aim": {"composition": ["x", "value"], "group": ["shares"], "centres": {"a": [1, 0], "b": [0.5, 0.5]}}
        },
        "analyses": {"nb": {"family": "nb", "formula": "year + reason", "where": "reason = 7 and sets = 7"}},
    }
    rows = [
        ["set_id,year,hooks", *names],
        *([start, *"7" * len(names)] for start in ("a,2020,1000", "b,2020,3000", "b,2020,9")),
    ]
    files = {"sets.csv": "\n".join(map(",".join, rows)), "catches.csv": "set_id,catch\na,2"}
    warehouse = build(yaml.safe_dump(study), files)

    assert warehouse.rows("select sets, hooks, nominal from marts.nominal_cpue") == [(2, 4000, 0.5)]
    assert warehouse.rows("select input, line from results.exclusions") == [("sets", 4), ("logbook", 4)]
    assert warehouse.rows("select distinct aim from marts.sets") == [("b",)]
    assert warehouse.rows("select raised_effort from marts.raised_effort") == [(4,)]
