"""The tables of the `results` schema, as they are declared in dbt_project/models/results/*.yml."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from catchrate.findings import Finding, Reader
from catchrate.resources import result_entries
from catchrate.warehouse.database import has_table, identifier, literal, tables_in

if TYPE_CHECKING:
    import pandas as pd
    from duckdb import DuckDBPyConnection


@dataclass(frozen=True)
class DeclaredColumn:
    name: str
    data_type: str
    description: str


@dataclass(frozen=True)
class Sharing:
    """How a table may be shared. With nothing set it is shared whole, with labels for vessels.

    `by` says whose vessels stand behind a row. A row with too few of them is thin, and its numbers are blanked.

    - `year`: the whole fleet's in that year. `area`, `region`: those in the row's place and year.
    - `analysis`: those of the row's analysis in that year. Any table of an analysis's sets by year needs this.
    - `level`, `catch_level`, `step`: those of a level of `index_by`, a level of the catch's `by`, or a filter's step.
    - `position`, `value`, `term`: rows are averaged over squares, read at round values, or stripped of vessels' terms.
    """

    by: str | None = None
    of: Sequence[str] = ("sets",)  # the inputs whose vessels count, unless the table has a column `input`
    keep: Sequence[str] = ()  # the numbers, beside the year, that stay in a thin row
    blank: Sequence[str] = ()  # if given, the only numbers that a thin row loses
    omit: Mapping[str, str] = field(default_factory=dict)  # a column, and a pandas condition for the rows that lose it
    averaged: str | None = None  # a pandas condition for the rows that are means over other years
    series: str | None = None  # index or catch: the table holds that series, and loses the years that it withholds
    combined: bool = False  # its rows are of a trend, and are left out if that rests on a withheld year of an index
    counts: Sequence[str] = ()  # columns that tell an analysis's number of sets: blank if any year's totals are
    trends: Sequence[str] = ()  # columns that rest on every year of an index: blank if any year is withheld
    effects: bool = False  # its rows tell the effect of a `term`, and are left out where that is a small fleet's
    runs: bool = False  # the rows are a check's runs, or their years, and lose those that tell of too few vessels


@dataclass(frozen=True)
class DeclaredTable:
    name: str
    description: str
    columns: tuple[DeclaredColumn, ...]
    sharing: Sharing | None  # None for a table that is never copied to share/, as is one that declares no rule
    declares_sharing: bool
    built_by_dbt: bool


class WarningRow(NamedTuple):
    """A row of results.warnings, as `catchrate.run` returns it."""

    stage: str
    subject: str
    message: str


@cache
def declared() -> dict[str, DeclaredTable]:
    """Every result table by name: the sources that Python writes, and the models that dbt builds."""
    return {entry["name"]: _table(entry, built_by_dbt) for entry, built_by_dbt in result_entries()}


def _table(entry: dict[str, Any], built_by_dbt: bool) -> DeclaredTable:
    columns = tuple(
        DeclaredColumn(column["name"], column["data_type"], column["description"]) for column in entry["columns"]
    )
    rule = entry.get("config", {}).get("meta", {}).get("share")
    sharing = Sharing(**rule) if isinstance(rule, dict) else Sharing() if rule == "whole" else None
    return DeclaredTable(
        entry["name"], entry["description"], columns, sharing, sharing is not None or rule == "never", built_by_dbt
    )


def create_missing(db: DuckDBPyConnection, only_models: bool = False) -> None:
    """Give each declared table that does not exist yet its columns and no rows."""
    present = tables_in(db, "results")
    wanted = [table for table in declared().values() if table.built_by_dbt or not only_models]
    create(db, *(table for table in wanted if table.name not in present))


def write(db: DuckDBPyConnection, name: str, frame: pd.DataFrame, reader: Reader | None = None) -> None:
    """Replace `results.NAME` with the frame's rows."""
    create(db, declared()[name])
    append(db, name, frame, reader)


def append(db: DuckDBPyConnection, name: str, frame: pd.DataFrame, reader: Reader | None = None) -> None:
    """Add the frame's rows to `results.NAME`. A declared column that the frame lacks is empty, as is NaN.

    A column `finding` holds each finding's JSON, from which `reader` words the row's `message`.
    """
    import pyarrow as pa

    table = declared()[name]
    if "finding" in frame:
        frame = (reader or Reader()).worded(frame)
    if undeclared := set(frame.columns) - {column.name for column in table.columns}:
        raise KeyError(f"results.{name} declares no column {sorted(undeclared)}")
    if not has_table(db, "results", name):
        create(db, table)
    if not frame.empty:
        db.register("new_rows", pa.Table.from_pandas(frame, preserve_index=False))
        try:
            db.execute(f"insert into {identifier('results', name)} by name select * from new_rows")
        finally:
            db.unregister("new_rows")


def warn(db: DuckDBPyConnection, stage: str, subject: str, finding: Finding, reader: Reader | None = None) -> None:
    """Add a row to `results.warnings`, unless the same one is there."""
    if not has_table(db, "results", "warnings"):
        create(db, declared()["warnings"])
    row = [stage, subject, (reader or Reader()).message(finding), finding.code, finding.json]
    db.execute("insert into results.warnings select ?, ?, ?, ?, ? except select * from results.warnings", row)


def warnings_in(db: DuckDBPyConnection) -> list[WarningRow]:
    if not has_table(db, "results", "warnings"):
        return []
    return [WarningRow(*row) for row in db.sql("select stage, subject, message from results.warnings").fetchall()]


def forget_warnings(db: DuckDBPyConnection, stage: str, subject: str | None = None) -> None:
    """Leave `results.warnings` with none of a stage's, or none of those on one subject, before that stage runs."""
    if not has_table(db, "results", "warnings"):
        create(db, declared()["warnings"])
    db.execute("delete from results.warnings where stage = ? and subject = coalesce(?, subject)", [stage, subject])


def create(db: DuckDBPyConnection, *tables: DeclaredTable) -> None:
    """Make these tables empty, with their descriptions."""
    statements = ["create schema if not exists results"]
    for table in tables:
        name = identifier("results", table.name)
        columns = ", ".join(f"{identifier(column.name)} {column.data_type}" for column in table.columns)
        statements += [
            f"create or replace table {name} ({columns})",
            f"comment on table {name} is {literal(table.description)}",
            *(f"comment on column {name}.{identifier(c.name)} is {literal(c.description)}" for c in table.columns),
        ]
    db.execute(";".join(["begin", *statements, "commit"]))
