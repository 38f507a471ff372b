"""An update tells nothing of too few vessels, by what it quotes or by subtraction from the last paper."""

import json
import tarfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

from catchrate.cache import NoCache
from catchrate.context import Context
from catchrate.report.catalogue import Catalogue
from catchrate.report.facts import update
from catchrate.report.privacy.beside import withhold
from catchrate.report.privacy.previous import quotable
from catchrate.report.share import confidentiality
from catchrate.report.text.writer import Writer
from catchrate.study import parse_study
from catchrate.warehouse.database import FILE_NAME
from catchrate.workers import InProcess
from shared_results import reported, results_of

STUDY = {
    "inputs": {"sets": "s", "logbook": "l", "coverage": 1},
    "analyses": {"main": {"family": "poisson", "formula": "year"}},
    "catch": {"estimates": {"raised": {"method": "nominal_cpue"}, "logged": {"method": "logbook"}}},
    "bootstrap": {"replicates": 0},
    "checks": False,
}
SETS = pd.DataFrame(
    [(vessel, year, 20.0 + day) for vessel in "abcdef" for year in range(2001, 2005) for day in range(3)],
    columns=["vessel", "year", "lat"],
).assign(lon=150.0, hooks=1000, catch=np.random.default_rng(1).poisson(5, 72))
THIN_2001, LATE_2002 = "(year == 2001 and vessel > 'b')", "(year == 2002 and vessel == 'f')"


def run(sets, **keys):
    return results_of(STUDY | keys, {"sets": sets, "logbook": sets})


def stored(results, folder):
    """The run as the output `last` of a folder."""
    (folder / "last").mkdir()
    (folder / "last" / "run.json").write_text(json.dumps({"study": results.study.dump()}), encoding="utf-8")
    results.db.execute(
        f"attach '{folder / 'last' / FILE_NAME}' as last; copy from database memory to last; detach last"
    )
    return folder


def updated(results, folder, previous="last", **paper):
    """The run's report, as the update of an output in the folder."""
    keys = results.study.dump() | {"paper": {"previous": previous, **paper}}
    study = parse_study(keys)
    ctx = Context(study, results.db, folder, folder, folder / "new", InProcess(), NoCache())
    withhold(ctx, [], study)
    results = reported(results.db, keys)
    results.previous = quotable(ctx, results.disclosure.withheld)
    return results


def blank_years(results, table="effort_by_region", column="hooks", **where):
    rows = results.table(table, **where)
    return set(rows["year"][rows[column].isna()])


@pytest.fixture(scope="module")
def now():
    return run(SETS)


@pytest.fixture(scope="module")
def last_year(tmp_path_factory):
    """It had two vessels in 2001 and lacked one in 2002. Its positions were otherwise, and its catches in 2003."""
    sets = SETS.query(f"not {THIN_2001} and not {LATE_2002}")
    sets = sets.assign(lat=sets["lat"] + 0.01, catch=sets["catch"] * np.where(sets["year"] == 2003, 2, 1))
    return stored(run(sets), tmp_path_factory.mktemp("update"))


def test_what_the_last_paper_withheld_is_not_quoted_or_drawn(now, last_year):
    results = updated(now, last_year)
    totals = update.totals_change(results, results.previous, "sets")
    assert (list(totals.before.index), list(totals.withheld), len(totals.added)) == ([2003], [2001, 2002], 0)
    assert list(update.previous_index(results, results.fits[0]).index) == [2002, 2003, 2004]
    ((_, catch),) = update.catch_changes(results, "raised")
    assert list(catch.years) == [2002, 2003, 2004]
    text = Writer(results, Catalogue([], results.mask), {}, pytest.fail).section("changes")
    assert "the totals of 2003 were revised" in text and "2001–2002 are confidential" in text


def test_one_vessels_late_reports_blank_the_totals_of_their_year(now, last_year):
    results = updated(now, last_year)
    assert blank_years(results, input="sets") == blank_years(results, input="logbook") == {2002}
    assert blank_years(results, "cpue_index", "nominal") == {2002}
    assert blank_years(results, "catch_estimates", "number", estimate="logged") == {2002}
    assert not blank_years(results, "catch_estimates", "number", estimate="raised")
    assert not blank_years(results, "cpue_index", "standardized")
    (finding,) = (each for each in confidentiality(results) if each.code == "withheld_revisions")
    assert list(finding.values["years"]) == [2002]


@pytest.mark.examples
def test_the_next_update_keeps_them_blank_until_the_author_allows_them(now, last_year, tmp_path):
    folder = stored(updated(now, last_year), tmp_path)
    assert blank_years(updated(now, folder)) == {2002}
    assert not blank_years(updated(now, folder, share={"revisions": True}))


@pytest.mark.examples
def test_a_year_of_too_few_vessels_and_its_trend_are_not_repeated_from_a_paper_that_had_no_rule(now, tmp_path):
    earlier = run(SETS.query(f"not {THIN_2001}"), paper={"min_vessels": 1}, trends={"stock": {"of": ["main"]}})
    earlier.db.execute("insert into results.trend_changes (trend, period, ratio) values ('stock', 'observed', 0.5)")
    tables = updated(now, stored(earlier, tmp_path)).previous.tables
    assert list(tables.index("main").index) == [2002, 2003, 2004] and tables.changes.empty


@pytest.mark.examples
def test_an_output_of_the_first_release_is_judged_by_its_own_vessels(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "running" / "first_release.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    with duckdb.connect(tmp_path / "output" / FILE_NAME) as db:
        sets = db.sql("select vessel, year, month, lat, lon, hooks, catch from marts.sets").df()
        db.execute("update raw.sets set vessel = 'V7' where year = 2011")
        db.execute("update marts.sets set vessel = 'V7' where year = 2011")
    late = sets.query("year == 2013").head(1)
    study = STUDY | {"inputs": {"sets": "s"}, "catch": None}
    results = updated(results_of(study, {"sets": pd.concat([sets, late])}), tmp_path, "output")
    assert blank_years(results, input="sets") == {2013}
    earlier = results.previous.tables
    assert 2011 not in {*earlier.index("main").index, *earlier.catch("nominal", "all", "number").index}
    assert 2012 in earlier.index("main").index and earlier.totals("sets")["hooks"].isna().sum() == 1
