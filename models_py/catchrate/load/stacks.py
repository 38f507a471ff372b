"""An input's files, one below the other in a working table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.ambiguity import Ambiguous
from catchrate.load.cells.calendars import WESTERN
from catchrate.load.files import files_of, shown
from catchrate.load.plan import Plan, Request
from catchrate.load.readers.table import SourceTable
from catchrate.load.sources import open_source, read_source
from catchrate.load.staging import Warn
from catchrate.study import Study
from catchrate.study.columns import SQL_TYPES
from catchrate.study.inputs import Files, Input, Source
from catchrate.warehouse.database import BOOKKEEPING
from catchrate.warehouse.sql import identifier, literal


@dataclass(frozen=True)
class StackedFile:
    """One file of a stack, whose rows have its number as their `row part`."""

    table: SourceTable
    source: Source
    plan: Plan
    columns: frozenset[str]

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def sheet(self) -> tuple[Path, str | None]:
        return self.table.path.resolve(), self.table.sheet


@dataclass
class Stack:
    """An input or a look-up table. `table` is its working table, and `key` is where the study names it."""

    table: str
    kind: str
    key: str
    given: Input
    files: Files
    forms: Mapping[str, str]
    required: tuple[str, ...]
    warn: Warn
    parts: list[StackedFile] = field(default_factory=list)
    lookups: list["Stack"] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # with their SQL types
    lines: int = 0  # of all its files

    @property
    def names(self) -> str:
        """What messages call the files."""
        names = list(dict.fromkeys(part.name for part in self.parts))
        return ", ".join(names) if len(names) <= 3 else f"the {len(names)} files of {self.key}"

    @property
    def raw_columns(self) -> list[str]:
        """The values and their text, without the bookkeeping and the working columns."""
        return [name for name in self.columns if name not in BOOKKEEPING and not name.startswith(("@", "row "))]

    def read(self, db: DuckDBPyConnection, study: Study, folder: Path) -> None:
        calendars: dict[str | None, str] = {}
        for path, source in files_of(self.files, folder, self.key):
            request = Request(study, self.kind, self.key, self.given, source, self.forms, self.required)
            try:
                for table in open_source(path, shown(path, folder), request):
                    self._add(db, table, request)
                    calendars.setdefault(table.calendar, table.name)
                    _refuse_two_calendars(calendars, self.key)
            except Ambiguous as doubt:
                doubt.input = self.key
                raise
        db.execute("drop table cells")
        if not self.lines:
            raise DataError(
                f"There are no rows below the header of {self.names}. Check the file that {self.key} names."
            )
        for combine in dict.fromkeys(part.plan.combine for part in self.parts if part.plan.combine):
            combine(db, self.table, request)
        offered = self.given.file_covariates if self.files is self.given else self.files.own_covariates
        seasons = () if self.kind == "grid" else ("month", "quarter")  # cells with none stand for every season
        always = {name: form for name, form in self.forms.items() if name in seasons} | offered
        self._widen(db, {name: SQL_TYPES[form].upper() for name, form in always.items()})

    def _add(self, db: DuckDBPyConnection, table: SourceTable, request: Request) -> None:
        plan, query = read_source(db, table, request, self.warn)
        place = f'(line - 1) * {plan.copies} + "@copy"' if plan.copies > 1 else "line"
        query = f"""select {self.lines} + {place} as "row order", {len(self.parts)} as "row part",
            {literal(table.name)} as file, * from ({query})"""
        if not self.parts:
            db.execute(f"create or replace temp table {self.table} as {query}")
        described = db.execute(f"describe {query if self.parts else self.table}").fetchall()
        types = {name: kind for name, kind, *_ in described}
        if self.parts:
            self._widen(db, types)
            db.execute(f"insert into {self.table} by name {query}")
        else:
            self.columns = dict(types)
        self.parts.append(StackedFile(table, request.source, plan, frozenset(types)))
        [(lines,)] = db.execute("select max(line) from cells").fetchall()
        if lines is None:
            self.warn(f"{table.name} has a header and no rows.")
        self.lines += (lines or 0) * plan.copies

    def _widen(self, db: DuckDBPyConnection, types: Mapping[str, str]) -> None:
        for name, kind in types.items():
            if name not in self.columns:
                db.execute(f"alter table {self.table} add column {identifier(name)} {kind}")
                self.columns[name] = kind


def _refuse_two_calendars(tables: Mapping[str | None, str], key: str) -> None:
    """The year 99 in one sheet is not 1999 if the next sheet has the year 100."""
    if WESTERN in tables and (other := next((one for one in tables if one not in (None, WESTERN)), None)):
        raise Ambiguous(
            f"{tables[other]} is in the {other.title()} calendar, and the years of {tables[WESTERN]} have two digits. "
            f"If those are too, give {key} calendar: {other}. Otherwise give each file its own calendar under path.",
            "calendar",
            [other, WESTERN],
        )
