import math

import pandas as pd
import pytest

from catchrate.report.assessment import write_assessment
from catchrate.report.privacy import Mask
from catchrate.report.results import Results
from catchrate.study import parse_study
from catchrate.warehouse import results

STUDY = {
    "title": "Two\nlines",
    "inputs": {"sets": "sets.csv"},
    "areas": {"A": "lat > 0", "B": "true"},
    "regions": {"north": ["A"]},
    "analyses": {"first": {"family": "nb", "formula": "year"}, "second": {"family": "nb", "formula": "year"}},
    "catch": {"estimates": {"nominal": {"method": "nominal_cpue"}}},
}

NOTHING_WITHHELD = """create schema if not exists reporting; create or replace table reporting.place_vessels
    (input varchar, kind varchar, place varchar, year integer, withheld boolean)"""


@pytest.fixture
def written(context):
    def write(cv=(0.2, None, 1.0), **settings):
        ctx, warnings = context(parse_study(STUDY | {"assessment": settings})), []
        results.create_missing(ctx.db)
        results.write(ctx.db, "fits", pd.DataFrame({"analysis": ["first", "second"], "status": ["failed", "ok"]}))
        index = {"year": [2001, 2002, 2004], "standardized": [1.5, 0, 2e-7], "cv": pd.Series(cv, dtype=float)}
        results.write(ctx.db, "cpue_index", pd.DataFrame(index).assign(analysis="second", unit="kg per 1,000 hooks"))
        catch = {"region": ["all", "all", "north"], "year": [2000, 2001, 2001], "tonnes_cv": [0.5, None, None]}
        catch |= {"number": [3000, 0, 700], "tonnes": [90.5, 0, 21], "estimate": "nominal"}
        results.write(ctx.db, "catch_estimates", pd.DataFrame(catch))
        folder = ctx.folder / "assessment"
        ctx.db.execute(NOTHING_WITHHELD)
        write_assessment(Results(ctx.db, ctx.study, Mask({})), folder, lambda _, message: warnings.append(message))
        return {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}, " ".join(warnings)

    return write


def rows(text):
    return [pytest.approx([float(word) for word in line.split()]) for line in text.splitlines() if line[0] != "#"]


def test_stock_synthesis_rows_have_a_log_scale_se_and_leave_out_a_zero_index(written):
    files, warnings = written()
    end = [-9999, 0, 0, 0, 0]
    assert rows(files["ss3_indices.dat"]) == [[2001, 7, 3, 1.5, 0.1980422], [2004, 7, 3, 2e-7, 0.8325546], end]
    assert rows(files["ss3_catch.dat"]) == [[2000, 1, 1, 90.5, 0.4723807], [2001, 1, 1, 0, 0.01], end]
    assert "The index is 0 in 2002" in warnings


def test_the_study_sets_fleets_month_and_unit(written):
    files, _ = written(indices={"second": 9}, month=1.5, catches={"north": 4}, catch_unit="thousands")
    assert rows(files["ss3_indices.dat"])[0] == [2001, 1.5, 9, 1.5, 0.1980422]
    assert rows(files["ss3_catch.dat"])[0] == [2001, 1, 4, 0.7, 0.01]


def test_jabba_files_share_unbroken_years_and_are_blank_without_a_value(written):
    files, warnings = written()
    assert files["jabba_cpue.csv"] == "year,second\n2000,\n2001,1.5\n2002,\n2003,\n2004,2e-07\n"
    assert files["jabba_catch.csv"] == "year,nominal_all_tonnes\n2000,90.5\n2001,0\n2002,\n2003,\n2004,\n"
    se = dict(line.split(",") for line in files["jabba_se.csv"].splitlines()[1:])
    assert [year for year, value in se.items() if value] == ["2001", "2004"]
    assert float(se["2004"]) == pytest.approx(math.sqrt(math.log(2)))
    assert "no catch estimate for 2002–2004" in warnings


def test_an_index_without_a_cv_gets_no_invented_se(written):
    files, warnings = written(cv=(None, None, None))
    assert rows(files["ss3_indices.dat"]) == [[-9999, 0, 0, 0, 0]]
    assert files["jabba_se.csv"] == "year,second\n2000,\n2001,\n2002,\n2003,\n2004,\n"
    assert "no CV in 2001 and 2004" in warnings
