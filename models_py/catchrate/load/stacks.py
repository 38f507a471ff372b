"""An input's files, read into our columns and units, one below the other in a working table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.errors import Ambiguous, DataError
from catchrate.findings import Finding, InputRows
from catchrate.load.cells.periods import WESTERN
from catchrate.load.cells.positions import in_convention
from catchrate.load.cells.staging import StagedTable
from catchrate.load.cells.times import add_time
from catchrate.load.cells.typed import fault_column, text_column, typed_rows
from catchrate.load.files import files_of, shown
from catchrate.load.layouts import PLANNERS
from catchrate.load.layouts.published import DECLARED
from catchrate.load.plan import (
    MAY_BE_IN_PARTS,
    SPECIES_COLUMN,
    Plan,
    Request,
    SourceColumn,
    columns_for,
    find,
    listed_header,
    named_fields,
    no_column,
    species_places,
)
from catchrate.load.readers import open_tables
from catchrate.load.readers.table import SourceTable
from catchrate.load.values import add_values
from catchrate.study import Study
from catchrate.study.columns import BUILT_IN, MEASURED, SQL_TYPES
from catchrate.study.expressions import columns_in
from catchrate.study.needs import columns_needed
from catchrate.study.sections.inputs import Files, Input, Source
from catchrate.warehouse import results
from catchrate.warehouse.database import BOOKKEEPING, identifier, literal, release_memory


@dataclass(frozen=True)
class StackedFile:
    """One file or sheet of a stack."""

    number: int  # the `row part` of its rows
    table: SourceTable
    source: Source
    plan: Plan
    columns: frozenset[str]  # our names for those that it has

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def unread(self) -> dict[int, str]:
        """The headers of the columns that the study does not read, by their places in the file."""
        read = {column for field in self.plan.fields.values() for column in field.columns}
        return {i: header for i, header in enumerate(self.table.header) if header and i not in read}

    def headers(self, name: str) -> list[str]:
        """The headers from which one of our columns is read, if any."""
        field = self.plan.fields.get(name)
        return [self.table.header[column] for column in field.columns] if field else []


@dataclass
class Stack:
    """An input or a look-up table. Beside our columns, each row has its `row order` and its file's `row part`."""

    db: DuckDBPyConnection
    study: Study
    table: str  # the working table
    kind: str  # the input's, or LOOKUP
    subject: str  # of its findings: the kind of the input, or of the input that the look-up serves
    key: str  # where the study names it
    given: Input
    files: Files
    forms: Mapping[str, str]
    required: tuple[str, ...]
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
    def with_files(self) -> str:
        """SQL for the working table with each row's `file`, which would take much memory if it were stored there."""
        names = ", ".join(literal(part.name) for part in self.parts)
        return f"""(select *, [{names}]["row part" + 1] as file from {self.table})"""

    @property
    def raw_columns(self) -> list[str]:
        """The values and their text, without the bookkeeping and the working columns."""
        return [name for name in self.columns if name not in BOOKKEEPING and not name.startswith(("@", "row "))]

    @property
    def value_columns(self) -> list[str]:
        return [name for name in self.raw_columns if not name.endswith("_text")]

    def has(self, *names: str) -> bool:
        return self.columns.keys() >= set(names)

    def has_any(self, *names: str) -> bool:
        return not self.columns.keys().isdisjoint(names)

    def warn(self, finding: Finding) -> None:
        results.warn(self.db, "load", self.subject, finding)

    def sql(self, query: str, *parameters: Any) -> list[tuple[Any, ...]]:
        return self.db.execute(query, parameters).fetchall()

    def rows_where(self, condition: str, *parameters: Any) -> InputRows | None:
        """How many rows meet a condition, and where the first is. None if no row does."""
        first = """arg_min("row part", "row order"), arg_min(line, "row order")"""
        [(count, part, line)] = self.sql(f"select count(*), {first} from {self.table} where {condition}", *parameters)
        return InputRows(count=count, file=self.parts[part].name, line=line) if count else None

    def levels(self, column: str) -> dict[str, int]:
        """The number of the study's rows that have each value of a column, the commonest first."""
        name = identifier(column)
        query = f"select {name}::varchar, count(*) from {self.table} where in_study and {name} is not null group by 1"
        return dict(self.sql(f"{query} order by 2 desc, 1"))

    def values(self, part: StackedFile, names: Iterable[str], where: str = "in_study") -> pd.DataFrame:
        """The values of one file's rows by line, in those of the named columns that the stack has."""
        columns = ", ".join(["line", *(identifier(name) for name in dict.fromkeys(names) if name in self.columns)])
        query = f"""select {columns} from {self.table} where "row part" = {part.number} and ({where}) order by line"""
        return self.db.sql(query).df().set_index("line")

    def read(self, folder: Path) -> None:
        calendars: dict[str | None, str] = {}
        for path, source in files_of(self.files, folder, self.key):
            request = Request(self.study, self.kind, self.key, self.given, source, self.forms, self.required)
            try:
                for table in open_tables(path, shown(path, folder), source, _wanted_headers(request)):
                    self._add(table, request)
                    calendars.setdefault(table.calendar, table.name)
                    _refuse_two_calendars(calendars, self.key)
            except Ambiguous as error:
                error.input = self.key
                raise
        self.sql("drop table cells")
        release_memory(self.db)
        if not self.lines:
            raise DataError(
                f"There are no rows below the header of {self.names}. Check the file that {self.key} names."
            )
        for combine in dict.fromkeys(part.plan.combine for part in self.parts if part.plan.combine):
            combine(self.db, self.table, request)
        offered = self.given.file_covariates if self.files is self.given else self.files.own_covariates
        seasons = () if self.kind == "grid" else ("month", "quarter")  # cells with none stand for every season
        always = {name: form for name, form in self.forms.items() if name in seasons} | offered
        self.widen({name: SQL_TYPES[form].upper() for name, form in always.items()})
        self._check_columns()
        self._refuse_partial_sums()

    def run_layout_checks(self) -> None:
        """Let each file's plan look at the file's finished rows."""

        def query(part: StackedFile, text: str) -> list[tuple[Any, ...]]:
            return self.sql(f"""with rows as (from {self.table} where "row part" = {part.number}) from ({text})""")

        for part in self.parts:
            for check in part.plan.checks:
                for finding in check(partial(query, part)):
                    self.warn(finding)

    def _add(self, table: SourceTable, request: Request) -> None:
        required = tuple(name for name in request.required if name not in request.source.values)
        plan = PLANNERS[request.source.layout](table, replace(request, required=required))
        for finding in (*table.findings, *plan.findings):
            self.warn(finding)
        _add_covariates(table, request, plan)
        add_values(table, request, plan)
        _add_species(table, request, plan)
        staged = StagedTable(self.db, table, request.source, plan.fields, self.warn)
        place = f'(line - 1) * {plan.copies} + "@copy"' if plan.copies > 1 else "line"
        query = f"""select {self.lines} + {place} as "row order", {len(self.parts)} as "row part", *
            from ({_rows_query(staged, request, plan)})"""
        if self.parts:
            types = {name: kind for name, kind, *_ in self.sql(f"describe {query}")}
            self.widen(types)
            self.sql(f"insert into {self.table} by name {query}")
        else:
            self.sql(f"create or replace temp table {self.table} as {query}")
            types = {name: kind for name, kind, *_ in self.sql(f"describe {self.table}")}
            self.columns = dict(types)
        self.parts.append(StackedFile(len(self.parts), table, request.source, plan, frozenset(types)))
        [(lines,)] = self.sql("select max(line) from cells")
        if lines is None:
            self.warn(Finding("empty_file", file=table.name))
        self.lines += (lines or 0) * plan.copies

    def widen(self, types: Mapping[str, str]) -> None:
        for name, kind in types.items():
            if name not in self.columns:
                self.sql(f"alter table {self.table} add column {identifier(name)} {kind}")
                self.columns[name] = kind

    def _check_columns(self) -> None:
        """Refuse a study that uses an optional column which its files lack, or which only some of them have."""
        used = columns_needed(self.study, self.kind)
        for name in self.forms:
            having = [part for part in self.parts if name in part.columns]
            if not having and name in used:
                other = " Or name the date." if name in ("month", "quarter") else ""
                raise DataError(
                    f'{self.study.name} uses {name}, and {self.names} has no column "{name}". Its header is: '
                    f"{listed_header(self.parts[0].table)}.\n"
                    f"Say which column it is in {self.key}, as in columns: {{{name}: HEADER}}.{other}"
                )
            # A column that only some files have was most likely renamed.
            for part in self.parts if having else ():
                if name in part.columns or name in part.source.columns or part.source.layout:
                    continue
                if name in (*used, "species", "kind") or (name == "catch" and not self.given.catch_recorded_from):
                    raise DataError(
                        f'{part.name} has no column "{name}", which {having[0].name} has. List it under path in '
                        f"{self.key} as {{path: ..., columns: {{{name}: HEADER}}}}, or with {name}: [] if it has none."
                    )
                if name in ("set_id", "vessel", "trip", "lat", "lon"):
                    self.warn(Finding("column_in_some_files", column=name, file=part.name, having=having[0].name))

    def _refuse_partial_sums(self) -> None:
        """Refuse a list of headers of which a file has only one, unless they are the headers of different files."""
        for name in MAY_BE_IN_PARTS:
            for part in self.parts:
                headers = part.source.columns.get(name, ())
                if len(headers) < 2 or len(part.headers(name)) != 1:
                    continue
                alike = [other for other in self.parts if other.source.columns.get(name) == headers]
                if whole := next((other for other in alike if len(other.headers(name)) > 1), None):
                    raise DataError(
                        f"{name} would be the sum of {' and '.join(whole.headers(name))} in {whole.name}, and only "
                        f"{part.headers(name)[0]} in {part.name}. List each file under path in {self.key}, with its "
                        f"own columns: {{{name}: HEADERS}}."
                    )
                for header in headers:
                    if all(find(other.table, header) is None for other in alike):
                        advice = f"Correct it under columns in {self.key}, or remove it if {name} is not a sum."
                        raise no_column(part.table, header, advice)


def warn_of_unread_sheets(stacks: Sequence[Stack]) -> None:
    """Name, once, each sheet of a workbook that has cells and that no input reads."""
    tables = [(stack, part.table) for stack in stacks for part in stack.parts]
    accounted = {(table.path.resolve(), table.sheet) for _, table in tables}
    for stack, table in tables:
        path = table.path.resolve()
        unread = {sheet: goes_on for sheet, goes_on in table.unread.items() if (path, sheet) not in accounted}
        accounted |= {(path, sheet) for sheet in unread}
        for continues in (True, False):
            if sheets := [sheet for sheet, goes_on in unread.items() if goes_on == continues]:
                stack.warn(
                    Finding("unread_sheets", file=path.name, sheet=table.sheet, sheets=sheets, continues=continues)
                )


def _refuse_two_calendars(tables: Mapping[str | None, str], key: str) -> None:
    """The year 99 in one sheet is not 1999 if the next sheet has the year 100."""
    if WESTERN in tables and (other := next((one for one in tables if one not in (None, WESTERN)), None)):
        raise Ambiguous(
            f"{tables[other]} is in the {other.title()} calendar, and the years of {tables[WESTERN]} have two digits. "
            f"If those are too, give {key} calendar: {other}. Otherwise give each file its own calendar under path.",
            "calendar",
            [other, WESTERN],
        )


def _wanted_headers(request: Request) -> list[str]:
    """The headers that show where a file's table starts."""
    source = request.source
    fates = request.given.fates if request.kind == "sets" else {}
    named = [header for lists in (source.columns, source.landings, fates) for one in lists.values() for header in one]
    usual = DECLARED[source.layout].headers if source.layout else request.forms
    return [*usual, *source.covariates, *named]


def _add_covariates(table: SourceTable, request: Request, plan: Plan) -> None:
    source = request.source
    forms = {name: kind for name, kind in source.covariates.items() if name not in BUILT_IN and name not in plan.fields}
    fields = named_fields(table, source, forms, request.key)
    for name in forms:
        if name not in fields and name not in (*source.columns, *source.values):
            raise no_column(
                table,
                name,
                f"Say which column it is in {request.key}, as in columns: {{{name}: HEADER}}. If only some files have "
                f"it, list this one under path as {{path: ..., columns: {{{name}: []}}}}, or give it values: "
                f"{{{name}: VALUE}}.",
            )
    plan.fields |= {name: replace(field, empty_is_zero=False) for name, field in fields.items()}


def _add_species(table: SourceTable, request: Request, plan: Plan) -> None:
    """Read the columns of species by which the study chooses no rows, so that they can be chosen after `where`."""
    kind, source, study = request.kind, request.source, request.study
    if source.layout or kind not in ("sets", "catches", "logbook", *MEASURED):
        return
    if (kind == "sets" and study.inputs.catches) or (kind == "catches" and "species" in plan.fields):
        return
    found = species_places(table)
    if "species" in source.columns:
        found = list(columns_for(table, "species", source.columns["species"], f"{request.key}.columns"))
    if source.species and not found:
        raise no_column(table, "species", f"Name it in {request.key}, as in columns: {{species: HEADER}}.")
    choosing = set(columns_in(source.where or "true"))
    if kind in ("sets", "logbook"):  # a filter or a model may use it, or it may be declared as something else
        choosing |= {name.lower() for name in source.covariates} - ({"species"} - study.columns_used)
    used = {column for name, field in plan.fields.items() if name.lower() in choosing for column in field.columns}
    if source.species or not used & set(found):
        for i, column in enumerate(found):
            plan.fields[f"{SPECIES_COLUMN} {i}"] = SourceColumn("category", (column,), label=table.header[column])


def _rows_query(staged: StagedTable, request: Request, plan: Plan) -> str:
    """Stage a file's cells, and return the query for its rows. Their in_study does not yet heed `where`."""
    typed = typed_rows(staged)
    for name, sql in plan.helpers.items():
        typed = f"select *, {sql} as {identifier(name)} from ({typed})"
    values = {name: identifier(name) for name in plan.fields} | plan.values
    faults = {name: fault_column(name) for name in plan.fields if name not in plan.forgiven}
    faults |= {name: f"if({condition}, null, {faults[name]})" for name, condition in plan.excused.items()}
    add_time(staged, request, values, faults)
    if "hooks" in values and request.source.hooks_unit != 1:
        values["hooks"] = f"round(({values['hooks']}) * {literal(float(request.source.hooks_unit))}, 9)"
    if "lon" in values:
        values["lon"] = in_convention(f"({values['lon']})", request.study.longitude)
    if "catch" in values and (first := request.given.catch_recorded_from):
        for columns in (values, faults):
            columns["catch"] = f"if({values['year']} < {first}, null, {columns['catch']})"
    labels = {name: field.label or name for name, field in plan.fields.items()}
    faulty = "".join(f" when {sql} is not null then {literal(labels[name])}" for name, sql in faults.items())
    outside = "".join(f" when {sql} then {literal(reason)}" for reason, sql in plan.outside.items())
    texts = [text_column(name) for name in plan.fields]
    rows = f"""
        select line, "row says_total", "row damage" is not null as "row damage",
            coalesce("row no_record", case when "row damage" is not null then null{outside} end) as outside_reason,
            {plan.undecided} as "row undecided",
            coalesce("row damage", {", ".join([*faults.values(), *plan.faults])}) as unreadable,
            case when "row damage" is not null then 'the row'{faulty} end as unreadable_column,
            {", ".join([*(f"{sql} as {identifier(name)}" for name, sql in values.items()), *texts])}
        from ({typed})"""
    return f"""
        select case when outside_reason is not null then false when not ("row damage" or "row undecided") then true end
                as in_study,
            * exclude ("row undecided")
            replace (if(unreadable is null, null, coalesce(unreadable_column, 'the row')) as unreadable_column)
        from ({rows})"""
