"""Warnings about rows that are valid, and stay, but look like mistakes."""

from collections.abc import Iterator

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.study import Study
from catchrate.transform.outliers import mirrored, usual_range
from catchrate.transform.phrases import find, years_of
from catchrate.transform.settings import Columns
from catchrate.warehouse.database import column_types
from catchrate.warehouse.sql import EASTWARD, WEST_EAST, identifier, literal

FEW_HOOKS = 20
FEW_VALUES = 8  # with fewer, there is no "rest" to lie outside of


def suspicions(db: DuckDBPyConnection, study: Study, columns: Columns) -> Iterator[tuple[str, str]]:
    """Each warning's subject and message."""
    for name in ("sets", "logbook", "lengths", "weights"):
        if name not in columns:
            continue
        rows = f"staging.stg_{name}"
        messages = list(_outliers(db, study, name))
        if name in ("sets", "logbook"):
            messages += [*_repeats(db, name), *_few_hooks(db, rows, name), *_no_zeros(db, rows, columns[name])]
        if "lon" in columns[name]:
            messages += _longitudes(db, study, name)
        yield from ((name, message) for message in messages)
    if "catches" in columns:
        yield from (("catches", message) for message in _years_without_catches(db))
    for name, key, value in [("task1", "year", "tonnes"), ("catches", "set_id", "catch")]:
        if name in columns:
            yield from ((name, message) for message in _repeated_files(db, name, key, value))


def _repeats(db: DuckDBPyConnection, name: str) -> Iterator[str]:
    rows = f"staging.stg_{name}"
    unnamed = "set_id is null" if "set_id" in column_types(db, "staging", f"stg_{name}") else "true"
    repeated = f"""(
        with hashed as (
            select row_id, hash(*columns(* exclude (row_id, file, line))) as cells from {rows} where {unnamed}
        ),
        firsts as (select cells, min(row_id) as first from hashed group by cells having count(*) > 1)
        select row_id, file, line from {rows}
        where row_id in (select row_id from hashed join firsts using (cells) where row_id > first))"""
    if found := find(db, repeated, "true"):
        yield (
            f"{name} has duplicates: {found}, identical to an earlier row in every column that the study reads. "
            "Such rows are kept. Remove any set that was entered twice, or give the sets a set_id."
        )


def _repeated_files(db: DuckDBPyConnection, name: str, key: str, value: str) -> Iterator[str]:
    """Rows that are added up may rightly repeat within a file, but in two files they are likely one record."""
    rows = f"(select *, arg_min(file, row_id) over (partition by {key}, {value}) as first_file from staging.stg_{name})"
    if found := find(db, rows, f"file <> first_file and {value} > 0"):
        yield (
            f"A row of an earlier file of {name} is repeated by {found}. They are added up. "
            "If the files overlap, give each a where."
        )


def _few_hooks(db: DuckDBPyConnection, rows: str, name: str) -> Iterator[str]:
    rows = "intermediate.int_valid_sets" if name == "sets" else rows
    if years := years_of(
        db, f"select year from {rows} group by file, year having avg((hooks < {FEW_HOOKS})::int) > 0.5"
    ):
        yield (
            f"Most rows of {name} have fewer than {FEW_HOOKS} hooks in {years}. If hooks are written in thousands "
            f"there, give inputs.{name} or that file hooks_unit: 1000."
        )


def _no_zeros(db: DuckDBPyConnection, rows: str, columns: list[str]) -> Iterator[str]:
    flag = "flag" if "flag" in columns else "null::varchar"
    query = f"""
        select file, bool_and(no_zero), string_agg(flag, ', ' order by flag) filter (no_zero)
        from (select file, {flag} as flag, min(catch) > 0 as no_zero from {rows} group by all having count(catch) > 0)
        group by file having bool_or(no_zero) order by file"""
    for file, whole, flags in db.sql(query).fetchall():
        yield (
            f"{file} has no zero catch{' at all' if whole or not flags else f' for flag {flags}'}. If it lists only "
            "the rows that caught something, CPUE is too high and its trend is unreliable: add the effort that "
            "caught nothing."
        )


def _years_without_catches(db: DuckDBPyConnection) -> Iterator[str]:
    query = """
        select year from staging.stg_sets group by year
        having not bool_or(set_id in (select set_id from raw.catches where set_id is not null))"""
    if years := years_of(db, query):
        yield (
            f"No set of {years} has a row in catches, of any species, so each is taken to have caught 0. "
            "If catches does not cover those years, leave them out with inputs.sets.where."
        )


def _outliers(db: DuckDBPyConnection, study: Study, name: str) -> Iterator[str]:
    rows = f"staging.stg_{name}"
    other_species = {column for one in study.derived.values() for column in one.composition}
    for column, kind in column_types(db, "staging", f"stg_{name}").items():
        if column != "year" and (kind != "DOUBLE" or column in ("lon", "landings", *other_species)):
            continue
        values = _values(db, rows, identifier(column))
        if len(values) < FEW_VALUES:
            continue
        typical = float(np.median(np.abs(values[values != 0]))) if values.any() else 1
        if column == "catch":  # a few sets do catch far more than the rest, so this finds only codes such as 9999
            low, high = usual_range(values, 200 * typical, gaps=10, skewed=True)
        elif column in ("year", "lat"):
            low, high = usual_range(values, 10, skewed=True)
        else:
            mostly_zero = int(np.count_nonzero(values)) < len(values) / 2
            low, high = usual_range(
                values, typical * (5 if mostly_zero else 0.5), skewed=mostly_zero or column == "hooks"
            )
        if found := find(db, rows, f"{identifier(column)} not between {literal(low)} and {literal(high)}"):
            yield (
                f"{column} lies far outside the rest ({low:g} to {high:g}) in {found}. Such rows are kept. Look for "
                f"a wrong unit, sign or decimal point, or a missing-value code to list in inputs.{name}.missing."
            )


def _longitudes(db: DuckDBPyConnection, study: Study, name: str) -> Iterator[str]:
    rows = f"staging.stg_{name}"
    lon = _values(db, rows, WEST_EAST)
    if len(lon) < FEW_VALUES:
        return
    suspect = "false"
    if span := mirrored(lon):
        suspect = f"{WEST_EAST} between {literal(span[0])} and {literal(span[1])}"
        yield (
            f"lon may have the wrong sign in {find(db, rows, suspect)}: far from the rest, but among them "
            "with the other sign. Such rows are kept. West is negative: check the file."
        )
    # The way of writing longitude whose seam does not run through the fishing ground.
    rest = {way: _values(db, f"(from {rows} where not ({suspect}))", way) for way in (WEST_EAST, EASTWARD)}
    widths = {way: np.std(values) for way, values in rest.items()}
    way = min(widths, key=widths.__getitem__)
    low, high = usual_range(rest[way], 10, skewed=True)
    if found := find(db, rows, f"{way} not between {literal(low)} and {literal(high)} and not ({suspect})"):
        yield f"lon lies far outside the rest in {found}. Such rows are kept. Look for a wrong sign or decimal point."
    in_formula = any("lon" in analysis.columns for analysis in study.analyses.values())
    if name == "sets" and in_formula and widths[EASTWARD if study.longitude == 360 else WEST_EAST] > 1.5 * widths[way]:
        seam, other = ("Greenwich meridian", 180) if study.longitude == 360 else ("date line", 360)
        yield f"A formula uses lon, which jumps where the sets cross the {seam}. Give the study longitude: {other}."


def _values(db: DuckDBPyConnection, rows: str, value: str) -> np.ndarray:
    return np.asarray(
        db.sql(f"select ({value})::double as x from {rows} where ({value}) is not null").fetchnumpy()["x"]
    )
