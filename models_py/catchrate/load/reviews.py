"""Warnings about an input's rows once they have all been read."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from duckdb import DuckDBPyConnection

from catchrate.load.cells.calendars import LIKELY_YEARS
from catchrate.load.cells.dates import PAST_YEAR
from catchrate.load.codes import warn_of_codes
from catchrate.load.species import UNCHOSEN
from catchrate.load.stacks import Stack
from catchrate.study import Study
from catchrate.words import listed

SPECIES_SHOWN = 5
YEARS_APART = 3

_FIRST = """arg_min(file || ', line ' || line, "row order")"""


def review(db: DuckDBPyConnection, study: Study, stack: Stack) -> None:
    for i, part in enumerate(stack.parts):
        for one in part.plan.reviews:
            for message in one(partial(_over_part, db, stack.table, i)):
                stack.warn(message)
    _compare_with_date(db, study, stack)
    _warn_of_late_years(db, stack)
    _warn_of_pooled_species(db, stack)
    warn_of_codes(db, stack)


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


def _warn_of_pooled_species(db: DuckDBPyConnection, stack: Stack) -> None:
    if UNCHOSEN not in stack.columns:
        return
    found = db.execute(
        f"""select min("{UNCHOSEN}"), count(*) from {stack.table} where in_study and "{UNCHOSEN}" is not null
        group by lower("{UNCHOSEN}") order by 2 desc, 1"""
    ).fetchall()
    if len(found) < 2:
        return
    header = next(part.plan.fields[UNCHOSEN].label for part in stack.parts if UNCHOSEN in part.columns)
    shown = [f"{name[:40]} ({rows:,})" for name, rows in found[:SPECIES_SHOWN]] + ["..."] * (len(found) > SPECIES_SHOWN)
    keys = f"columns: {{species: {header}}}"
    if "species" not in stack.forms:
        keys += ", covariates: {species: category} and where: species in ('NAME')"
    stack.warn(
        f"{header} in {stack.names} names {len(found):,} species: {', '.join(shown)}, and their rows are all pooled. "
        f"To choose among them, give {stack.key} {keys}."
    )


def warn_of_unread_sheets(stacks: Sequence[Stack]) -> None:
    read = {part.sheet for stack in stacks for part in stack.parts}
    for stack in stacks:
        for part in stack.parts:
            path, sheet = part.sheet
            unread = {other: alike for other, alike in part.unread.items() if (path, other) not in read}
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
