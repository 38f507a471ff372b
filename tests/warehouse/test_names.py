"""A user's columns may have any name that the study allows, even one that our own SQL uses."""

import json
import re

import pandas as pd

from catchrate.resources import bundled
from catchrate.study.base import Mistake
from catchrate.study.columns import check_new_name
from marts import Marts


def allowed(name):
    try:
        check_new_name(name, ["day"], ())
    except Mistake:
        return False
    return True


def study_with(names):
    given = {"path": "sets.csv", "covariates": dict.fromkeys(names, "number")}
    return {
        "max_invalid": 0.5,
        "inputs": {"sets": given, "logbook": given},
        "filters": [{"name": "all", "keep": " and ".join(f'"{name}" = 7' for name in names)}],
    }


def test_covariates_named_like_what_the_check_adds_change_nothing(build):
    names = list(filter(allowed, ["seen_before", "catches_key", "fault", "first", "cells", "rows", "value", "select"]))
    study = study_with(names)
    study["inputs"]["catches"] = "catches.csv"
    rows = [
        ["set_id,year,hooks", *names],
        *([start, *"7" * len(names)] for start in ("a,2020,1000", "b,2020,3000", "b,2020,9")),
    ]
    files = {"sets.csv": "\n".join(map(",".join, rows)), "catches.csv": "set_id,catch\na,2"}
    warehouse = build(json.dumps(study), files, dbt="warnings")
    assert warehouse.rows("select input, line from raw.failures") == [("sets", 4), ("logbook", 4)]
    assert warehouse.rows("select set_id, catch from marts.sets order by 1") == [("a", 2), ("b", 0)]


def test_covariates_named_like_the_columns_and_tables_of_dbts_models_change_nothing():
    sql = " ".join(path.read_text(encoding="utf-8") for path in bundled("dbt_project").rglob("*.sql"))
    ours = {*re.findall(r"\bas ([a-z_]+)", sql), *re.findall(r"([a-z_]+) as \(", sql), "flag", "x", "select"}
    names = sorted(filter(allowed, ours))
    study = study_with(names) | {
        "derived": {
            "aim": {"composition": ["x", "value"], "group": ["shares"], "centres": {"a": [1, 0], "b": [0.5, 0.5]}}
        },
        "analyses": {"nb": {"family": "nb", "formula": "year + reason", "where": "reason = 7 and sets = 7"}},
    }
    rows = pd.DataFrame({"year": 2020, "hooks": [1000, 3000], "catch": [2, 0]} | dict.fromkeys(names, 7))
    marts = Marts(study, sets=rows, logbook=rows)
    for schema in ("marts", "results", "warnings", "reporting"):
        marts.build(schema)

    assert marts.rows("nominal_cpue", "sets, hooks, nominal") == [(2, 4000, 0.5)]
    assert marts.rows("exclusions") == []
    assert marts.rows("sets", "distinct aim") == [("b",)]
    assert marts.rows("raised_effort", "raised_effort") == [(4,)]
