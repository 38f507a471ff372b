"""Look-ups by position: each row of an input gets what a NetCDF grid or a polygon gives for its place and time."""

from pathlib import Path

import pyarrow as pa

from catchrate.errors import DataError
from catchrate.findings import Finding
from catchrate.load.files import files_of, shown
from catchrate.load.readers import formats
from catchrate.load.stacks import Stack
from catchrate.study.columns import SQL_TYPES
from catchrate.study.sections.inputs import Lookup
from catchrate.warehouse.database import identifier


def is_spatial(lookup: Lookup, folder: Path, key: str) -> bool:
    spatial = (formats.NETCDF, formats.SHAPEFILE, formats.JSON)
    forms = {file.format if file.format in spatial else None for file in _files(lookup, folder, key)}
    if len(forms) > 1:
        raise DataError(f"{key} names files of several forms. Give grids, polygons and tables a look-up each.")
    if forms == {None} and not lookup.key:
        raise DataError(f"{key} is a table, and has no key. Name the columns that join it, as in key: [year, month].")
    return forms != {None}


def _files(lookup: Lookup, folder: Path, key: str) -> list[formats.InputFile]:
    return [formats.InputFile(path, shown(path, folder), source) for path, source in files_of(lookup, folder, key)]


def join_spatial(stack: Stack, lookup: Lookup, key: str, folder: Path) -> None:
    if not stack.has("lat", "lon"):
        raise DataError(f"{key} is matched by position, and {stack.names} has none. Name lat and lon in {stack.key}.")
    if any(source.where for source in lookup.sources):
        raise DataError(f"{key}: where picks the rows of a table, not the parts of a grid or polygons. Remove it.")
    files = _files(lookup, folder, key)
    is_grid = files[0].format == formats.NETCDF
    first, last = _period(stack, lookup) if is_grid and stack.has("year") else ("null::date", "null::date")
    places = stack.db.sql(
        f"""select "row order", lat, lon, {first} - date '1970-01-01' as first, {last} - date '1970-01-01' as last
        from {stack.table} where in_study is not false and abs(lat) <= 90 and lon between -180 and 360 order by 1"""
    ).to_arrow_table()
    lat, lon, *days = (places[name].cast(pa.float64()).to_numpy() for name in ("lat", "lon", "first", "last"))
    if is_grid:  # netCDF4 and shapely are slow to import
        from catchrate.load.spatial.grids import GridQuery, grid_values

        rows = GridQuery(lat, lon, days[0], days[1] + 1, undated=not stack.has("year"))
        values = {name: grid_values(files, name, lookup, rows, stack.warn) for name in lookup.own_covariates}
    else:
        from catchrate.load.spatial.polygons import polygon_values

        values = polygon_values(files, lookup, lat, lon, stack.warn)
    arrays = {name: pa.array(column, from_pandas=True) for name, column in values.items()}
    _add(stack, lookup, pa.table({"row order": places["row order"], **arrays}))
    _check_gaps(stack, lookup, files[0].name if len(files) == 1 else f"the {len(files)} files of {key}", is_grid)


def _period(stack: Stack, lookup: Lookup) -> tuple[str, str]:
    """SQL for the first and last day that a row stands for, as finely as it and the look-up's key tell."""
    year_starts, units = stack.study.year_starts, ["date", "month", "quarter", "year"]
    finest = next((name for name in units if name in lookup.key), "date")
    units = [name for name in units[units.index(finest) :] if name in stack.columns]

    def start(month: str) -> str:
        return f"try(make_date(year + ({month} < {year_starts})::int, {month}, 1))"

    firsts = {"date": "date", "month": start("month"), "quarter": start("(3 * quarter - 2)")}
    firsts["year"] = start(str(year_starts))
    months = {"month": 1, "quarter": 3, "year": 12}
    lasts = {name: f"({firsts[name]} + interval {n} month)::date - 1" for name, n in months.items()} | {"date": "date"}
    first, last = (f"coalesce({', '.join(days[name] for name in units)})" for days in (firsts, lasts))
    return first, last


def _add(stack: Stack, lookup: Lookup, values: pa.Table) -> None:
    added, columns = dict[str, str](), []
    for name, kind in lookup.own_covariates.items():
        text = rf"regexp_replace(v.{identifier(name)}::varchar, '^(-?\d+)\.0$', '\1')"
        value = text if kind == "category" else f"v.{identifier(name)}::double"
        columns += [f"{value} as {identifier(name)}", f"{text} as {identifier(f'{name}_text')}"]
        added |= {name: SQL_TYPES[kind].upper(), f"{name}_text": "VARCHAR"}
    stack.db.register("looked_up", values)
    stack.db.execute(
        f"""create or replace temp table {stack.table} as
        select t.*, {", ".join(columns)} from {stack.table} as t left join looked_up as v using ("row order")"""
    )
    stack.db.unregister("looked_up")
    stack.columns |= added


def _check_gaps(stack: Stack, lookup: Lookup, file: str, is_grid: bool) -> None:
    """Warn of the rows that get no value, and refuse a look-up that gives none to any."""
    [(total,)] = stack.sql(f"select count(*) from {stack.table} where in_study is not false")
    year = "year" if stack.has("year") else "null"
    gaps = {name: stack.rows_where(_lacks(name)) for name in lookup.own_covariates}
    for name, rows in gaps.items():
        if not rows:
            continue
        if rows["count"] == total:
            why = "on land, under cloud, or outside its area or its dates" if is_grid else "outside its polygons"
            raise DataError(
                f"No row of {stack.names} gets its {name} from {file}: all lie {why}. Check the signs of lat and "
                "lon, and that this is the right file."
            )
        alike = [other for other in gaps if gaps[other] == rows]  # they share one warning
        found = stack.sql(f"select distinct {year} from {stack.table} where {_lacks(alike[0])} order by 1")
        years = [year for (year,) in found if year]
        stack.warn(Finding("spatial_gaps", rows=rows, total=total, years=years, columns=alike, file=file, grid=is_grid))


def _lacks(column: str) -> str:
    return f"in_study is not false and {identifier(column)} is null"
