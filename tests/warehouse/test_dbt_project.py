"""What the manual tells a dbt user, done on the output of the bundled example."""

import json
import re
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import duckdb
import pytest
from platformdirs import user_cache_path

from catchrate.warehouse.database import FILE_NAME, column_types, connect_read_only
from catchrate.warehouse.results import declared

MANUAL = (Path(__file__).parents[2] / "docs" / "output.md").read_text(encoding="utf-8")
*TRACING, OWN_MODEL = re.findall(r"```sql\n(.*?)```", MANUAL, re.S)
UNDESCRIBED = """
    select schema_name, table_name, column_name from duckdb_columns() where not internal and coalesce(comment, '') = ''
    union all select schema_name, table_name, null from duckdb_tables() where comment is null
    union all select schema_name, view_name, null from duckdb_views() where not internal and comment is null"""


def query(out, sql):
    with closing(connect_read_only(out / FILE_NAME)) as db:
        return db.sql(sql).fetchall()


def dbt(*arguments, cwd):
    program = "from dbt.cli.main import cli; cli()"  # all that the command dbt does
    command = [sys.executable, "-c", program, *arguments, "--log-level-file", "none"]
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def rebuilt(example_run, once):
    """A moved copy of the output, after plain dbt has built it again with the manual's model."""

    def build(out):
        shutil.copytree(example_run / "dbt", out / "dbt")
        shutil.copyfile(example_run / FILE_NAME, out / FILE_NAME)
        (out / "dbt" / "models" / "marts" / "vessel_years.sql").write_text(OWN_MODEL, encoding="utf-8")
        (out / "build.log").write_text(dbt("build", cwd=out / "dbt"), encoding="utf-8")
        dbt("docs", "generate", "--no-compile", "--project-dir", "dbt", "--profiles-dir", "dbt", cwd=out)

    return once("rebuilt by dbt", build)


def test_plain_dbt_gives_the_same_tables_with_no_warning(example_run, rebuilt):
    built = [f"results.{table.name}" for table in declared().values() if table.built_by_dbt]
    marts = query(
        example_run, "select 'marts.' || table_name from information_schema.tables where table_schema = 'marts'"
    )
    with (
        closing(connect_read_only(rebuilt / FILE_NAME)) as new,
        closing(connect_read_only(example_run / FILE_NAME)) as old,
    ):
        for table in [*built, *(name for (name,) in marts)]:
            sql = f"from {table} order by all"
            assert new.sql(sql).fetchall() == old.sql(sql).fetchall(), table
    log = (rebuilt / "build.log").read_text(encoding="utf-8")
    assert "PASS read_equals_used_plus_removed" in log
    assert "WARNING" not in log


def test_what_dbt_keeps_in_the_users_cache_holds_nothing_of_a_study(example_run):
    kept = b"".join(path.read_bytes() for path in (user_cache_path("catchrate", appauthor=False) / "macros").iterdir())
    assert bytes(Path("macros/areas.sql")) in kept
    private = (Path("macros/study.sql"), "lat >= 25", example_run.parent)
    assert [word for word in private if str(word).encode() in kept] == []


def test_the_manuals_own_model_is_built(rebuilt):
    expected = query(rebuilt, "select count(distinct (vessel, year)) from marts.sets")
    assert query(rebuilt, "select count(nominal) from marts.vessel_years") == expected


def test_every_table_and_column_has_a_description(example_run, rebuilt):
    assert query(example_run, UNDESCRIBED) == []
    assert {table for _, table, _ in query(rebuilt, UNDESCRIBED)} == {"vessel_years"}

    manifest, catalog = (
        json.loads((rebuilt / "dbt/target" / f"{name}.json").read_bytes()) for name in ("manifest", "catalog")
    )
    del catalog["nodes"]["model.catchrate.vessel_years"]
    for kind in ("nodes", "sources"):
        assert catalog[kind]
        for key, table in catalog[kind].items():
            documented = manifest[kind][key]
            assert documented["description"], key
            assert {name for name, column in documented["columns"].items() if column["description"]} == set(
                table["columns"]
            )


def test_result_tables_have_their_declared_columns(example_run):
    with closing(connect_read_only(example_run / FILE_NAME)) as db:
        for table in declared().values():
            expected = [(column.name, column.data_type.upper()) for column in table.columns]
            assert list(column_types(db, "results", table.name).items()) == expected


def test_a_dbt_test_fails_when_a_row_is_unaccounted_for(rebuilt, tmp_path):
    """A test fails if its query finds rows, so the queries that dbt compiled are run without starting it again."""
    nodes = json.loads((rebuilt / "dbt/target/manifest.json").read_bytes())["nodes"]
    with closing(duckdb.connect(shutil.copyfile(rebuilt / FILE_NAME, tmp_path / FILE_NAME))) as db:
        db.execute("update results.row_counts set rows = rows + 1 where stage = 'invalid'")
        found = {}
        for name in ("each_removed_row_is_listed", "read_equals_used_plus_removed"):
            config = nodes[f"test.catchrate.{name}"]["config"]
            assert (config["severity"], config["error_if"]) == ("ERROR", "!= 0")
            compiled = rebuilt / "dbt/target/compiled/catchrate/tests" / f"{name}.sql"
            found[name] = len(db.sql(compiled.read_text(encoding="utf-8")).fetchall())
    assert found["each_removed_row_is_listed"] > 0
    assert found["read_equals_used_plus_removed"] == 1


def test_the_manuals_queries_trace_an_index_value_to_its_lines(example_run):
    [(_, nominal, sets, hooks, catch)], coefficients, used, left_out = (query(example_run, sql) for sql in TRACING)
    assert coefficients
    assert (len(used), sum(row[2] for row in used), sum(row[3] for row in used)) == pytest.approx((sets, hooks, catch))
    assert nominal == pytest.approx(catch / hooks * 1000)

    lines = (example_run.parent / used[0][0]).read_text(encoding="utf-8").splitlines()
    assert all({hooks, catch} <= set(lines[line - 1].split(",")) for _, line, _, _, hooks, catch in used)
    of_the_year = {number for number, line in enumerate(lines, 1) if "2015-" in line}
    assert {row[1] for row in used + left_out} == of_the_year


def test_the_manual_promises_only_columns_that_exist():
    page = MANUAL[MANUAL.index("### Records") : MANUAL.index("## Tracing a number")]
    promised = re.findall(r"^\| `(\w+)` \|.*\| (.*) \|$", page, re.M)
    assert len(promised) > 15
    for name, columns in promised:
        assert set(columns.split(", and ")[0].split(", ")) <= {column.name for column in declared()[name].columns}, name
