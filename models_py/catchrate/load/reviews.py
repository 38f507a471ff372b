"""Warnings and refusals about an input's rows once they have all been read."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.cells.calendars import LIKELY_YEARS
from catchrate.load.cells.dates import PAST_YEAR
from catchrate.load.cells.periods import spans_two_years
from catchrate.load.codes import refuse_codes
from catchrate.load.places import HEMISPHERE_HEADERS
from catchrate.load.readers.header import bare
from catchrate.load.stacks import Stack
from catchrate.load.units import refuse_steps_between_files
from catchrate.load.unread import cells_of, numbers_in, rows_of, unread_columns
from catchrate.study import Study
from catchrate.words import listed

YEARS_APART = 3

_FIRST = """arg_min(file || ', line ' || line, "row order")"""


def review(db: DuckDBPyConnection, study: Study, stack: Stack) -> None:
    for i, part in enumerate(stack.parts):
        for one in part.plan.reviews:
            for message in one(partial(_over_part, db, stack.table, i)):
                stack.warn(message)
    _compare_with_date(db, study, stack)
    _warn_of_late_years(db, stack)
    refuse_codes(db, stack)
    refuse_steps_between_files(db, stack)
    for i in range(len(stack.parts)):
        _refuse_part_of_a_position(db, stack, i)


def _over_part(db: DuckDBPyConnection, table: str, part: int, query: str) -> list[tuple[Any, ...]]:
    return db.execute(f"""with rows as (from {table} where "row part" = {part}) from ({query})""").fetchall()


def _compare_with_date(db: DuckDBPyConnection, study: Study, stack: Stack) -> None:
    # A fishing year that is written 2010/11 has dates in both years.
    differs = {"year": r"year(date) - year not between 0 and regexp_matches(year_text, '\d ?[-/–_~] ?\d')::int"}
    differs = ({} if study.year_starts > 1 else differs) | {"month": "month <> month(date)"}
    for name, condition in differs.items():
        if {"date_text", f"{name}_text"} <= stack.columns.keys():
            [(count, first)] = db.execute(
                f"select count(*), {_FIRST} from {stack.table} where in_study and {condition}"
            ).fetchall()
            if count:
                stack.warn(
                    f"The {name} and the date differ in {count:,} of the rows of {stack.kind} (the first is {first}). "
                    f"The column {name} is used. To use the date, give the input columns: {{{name}: []}}."
                    + " If it is a fishing year, give the study year_starts."
                    * (name == "year")
                )


def _warn_of_late_years(db: DuckDBPyConnection, stack: Stack) -> None:
    """A year that may not have come yet is doubted if the years just before it have no rows."""
    if "year" not in stack.columns:
        return
    [(count, latest, first)] = db.execute(
        f"""with years as (
            select year, year - lag(year) over (order by year) as step
            from (select distinct year from {stack.table} where in_study)
        )
        select count(*), max(year), {_FIRST} from {stack.table} where in_study and year >= (
            select min(year) from years
            where year > {LIKELY_YEARS[-1]} or year > {PAST_YEAR} and step > {YEARS_APART})"""
    ).fetchall()
    if count:
        stack.warn(
            f"The year likely lies in the future, up to {latest}, in {count:,} of the rows of {stack.kind} (the first "
            f"is {first}). Correct them or, if the years are not Western ones, give the input its calendar."
        )


def _refuse_part_of_a_position(db: DuckDBPyConnection, stack: Stack, i: int) -> None:
    """Whole degrees beside an unread column of minutes, or unsigned ones beside an unread south or west."""
    part = stack.parts[i]
    for name, letters in HEMISPHERE_HEADERS.items():
        if name not in part.plan.fields or part.source.position_format == "degrees":
            continue
        read = [part.table.header[column] for column in part.plan.fields[name].columns]
        own = f"({name}(g|g?itude)?|{'緯度' if name == 'lat' else '[經経]度'})"
        side, minutes = f"{letters}|{own}(hem|hemi|hemisphere|dir|direction|{letters})", f"{own}(minutes?|mins?|分)"
        headers = {at: one for at, one in unread_columns(part).items() if re.fullmatch(f"{side}|{minutes}", bare(one))}
        if not headers:
            continue
        degrees = rows_of(db, stack, i, [name])[name].dropna()
        unsigned = not (degrees < 0).any() and not (degrees > 180).any() and not part.source.hemisphere
        lacking = []
        for column, cells in cells_of(part, headers).reindex(degrees.index).items():
            if re.fullmatch(side, bare(headers[column])):
                matters = unsigned and not cells.dropna().str.fullmatch(r"(?i)[ne北東东+].*").all()
            else:
                numbers = numbers_in(cells)
                matters = not (degrees % 1).any() and numbers is not None and numbers.max() > 0
            lacking += [headers[column]] if matters else []
        if lacking:
            raise DataError(
                f"{name} in {part.name} is read from {' and '.join(read)} alone, without {' and '.join(lacking)}. "
                f"Give {stack.key} columns: {{{name}: [{', '.join([*read, *headers.values()])}]}}, or "
                "position_format: degrees if the position is whole without them."
            )


def refuse_two_kinds_of_year(db: DuckDBPyConnection, study: Study, stacks: Sequence[Stack]) -> None:
    """Years that are written 2010/11 do not match those that another file takes from its dates."""
    dated = [part for stack in stacks for part in stack.parts if part.plan.fields.keys() & {"date", "year"} == {"date"}]
    for stack in stacks if dated and study.year_starts == 1 else ():
        if "year_text" in stack.columns:
            written = db.execute(f"select distinct year_text from {stack.table} where in_study order by 1").fetchall()
            if split := next((cell for (cell,) in written if spans_two_years(cell or "")), None):
                raise DataError(
                    f'{stack.names} has fishing years, such as "{split}", while the dates in {dated[0].name} give '
                    "calendar years. Give the study year_starts: the month in which the fishing year begins."
                )


def warn_of_unread_sheets(stacks: Sequence[Stack]) -> None:
    read = {part.sheet for stack in stacks for part in stack.parts}
    for stack in stacks:
        for part in stack.parts:
            path, sheet = part.sheet
            unread = {other: alike for other, alike in part.table.unread.items() if (path, other) not in read}
            read |= {(path, other) for other in unread}
            if alike := [other for other in unread if unread[other]]:
                stack.warn(
                    f"The table in the sheet {sheet} of {path.name} seems to go on in {listed(alike)}, which the study "
                    f'does not read. To stack them, give {stack.key} sheet: "*", or a list of sheets.'
                )
            if others := [other for other in unread if not unread[other]]:
                stack.warn(
                    f"{path.name} also has cells in {listed(others)}, which the study does not read. To confirm "
                    f'that only {sheet} is wanted, name it in {stack.key}: sheet: "{sheet}".'
                )
