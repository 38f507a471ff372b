"""The result tables of several species' warehouses, one below the other."""

import csv
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from catchrate.findings import Finding
from catchrate.warehouse import results
from catchrate.warehouse.csv import new_csv
from catchrate.warehouse.database import FILE_NAME, connect_read_only, identifier, tables_in
from catchrate.warehouse.results import DeclaredColumn, DeclaredTable, declared

SPECIES = DeclaredColumn("species", "varchar", "The code of the species.")


def stack_results(db: DuckDBPyConnection, folders: Mapping[str, Path]) -> None:
    """Fill the schema `results` from the warehouse in each species' folder, with the species as the first column."""
    results.create(db, _stacked(declared()["warnings"]))
    for code, folder in folders.items():
        with closing(connect_read_only(folder / FILE_NAME)) as own:
            names = sorted(tables_in(own, "results") & declared().keys())
            results.create(db, *(_stacked(declared()[name]) for name in set(names) - tables_in(db, "results")))
            db.begin()
            for name in names:
                table = identifier("results", name)
                db.register("own_rows", own.sql(f"from {table}").to_arrow_reader())
                db.execute(f"insert into {table} by name select ? as species, * from own_rows", [code])
            db.unregister("own_rows")
            db.commit()


def stack_csv(files: Mapping[str, Path], path: Path) -> None:
    """Write the species' files of one table as one, with each cell as it stands there."""
    rows = []
    for code, file in files.items():
        with file.open(encoding="utf-8-sig", newline="") as lines:
            rows += [{SPECIES.name: code} | row for row in csv.DictReader(lines)]
    with new_csv(path) as lines:
        writer = csv.DictWriter(lines, list({name: None for row in rows for name in row}), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _stacked(table: DeclaredTable) -> DeclaredTable:
    return replace(table, columns=(SPECIES, *table.columns))


class StackedFinding(NamedTuple):
    species: str | None  # None for one on the overview
    stage: str
    subject: str  # with the species' code before it
    message: str
    finding: Finding
    is_failure: bool


def stacked_findings(db: DuckDBPyConnection) -> list[StackedFinding]:
    """The rows of the stacked results.warnings. That a species is rare or was never measured is no failure."""
    rows = db.sql(
        """select species, stage, concat_ws(' ', species, subject), message, finding,
            stage = 'failed' and not (code in ('too_rare', 'analysis_failed') and 'too_rare' in codes)
                and not (code = 'no_measured_fish' and 'species_without_rows' in codes)
        from (select *, rowid as position, list(code) over (partition by species) as codes from results.warnings)
        order by position"""
    ).fetchall()
    return [StackedFinding._make([*row, Finding.from_json(finding), failed]) for *row, finding, failed in rows]
