"""Differences between two warehouses: in the rows, the indices and the catches."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from catchrate.compare.series import YearValue, same, series_changes
from catchrate.terminal import aligned
from catchrate.warehouse.database import column_types, has_table

_LEDGER = """select input, stage, concat_ws(': ', analysis, reason), sum(rows) from results.row_counts group by 1, 2, 3
order by input != 'sets', 1, list_position(['read', 'where', 'invalid', 'filter', 'area', 'used'], stage), 3"""
_FITS = "select analysis, status, family, formula, binomial_formula from results.fits"
_FIT_WORDS = ("status", "family", "formula", "binomial formula")


def row_changes(old: Connection, new: Connection) -> list[str]:
    ledgers = [{row[:3]: row[3:] for row in _rows(db, "results.row_counts", _LEDGER)} for db in (old, new)]
    lines = _changed_rows("The ledger", ["input", "stage", "reason"], ["rows"], *ledgers)
    for table, title, rows in (("sets", "Used sets", "sets"), ("logbook", "The logbook", "rows")):
        years = [_by_year(db, table) for db in (old, new)]
        lines += _changed_rows(f"{title}, in the years that changed", ["year"], [rows, "effort", "catch"], *years)
    return lines


def index_changes(old: Connection, new: Connection) -> list[str]:
    fits = [{name: fit for name, *fit in _rows(db, "results.fits", _FITS)} for db in (old, new)]
    lines = [
        f"{name}, {word}: {before or 'none'} -> {after or 'none'}"
        for name in fits[1]
        if name in fits[0]
        for word, before, after in zip(_FIT_WORDS, fits[0][name], fits[1][name], strict=True)
        if before != after
    ]
    query = "select analysis, year, standardized, lower, upper from results.cpue_index order by all"
    before, after = (_series(_rows(db, "results.cpue_index", query)) for db in (old, new))
    query = "select distinct analysis, unit from results.cpue_index where standardized is not null"
    then, now = (dict(_rows(db, "results.cpue_index", query)) for db in (old, new))
    for name in {**after, **before}:
        units = list(dict.fromkeys(each[name] for each in (then, now) if name in each))
        title = f"{name} ({' -> '.join(units)})"
        lines += series_changes(title, before[name], after[name], trend=True, same_unit=len(units) == 1)
    return lines


def catch_changes(old: Connection, new: Connection) -> list[str]:
    query = """
        select estimate || ', region ' || region || ' (' || unit || ')', year, value, lower, upper
        from (select estimate, region, year, unnest(['number', 'tonnes']) as unit, unnest([number, tonnes]) as value,
                     unnest([number_lower, tonnes_lower]) as lower, unnest([number_upper, tonnes_upper]) as upper
              from results.catch_estimates)
        order by estimate, region != 'all', region, unit, year"""
    before, after = (_series(_rows(db, "results.catch_estimates", query)) for db in (old, new))
    return [line for name in {**after, **before} for line in series_changes(name, before[name], after[name])]


def _rows(db: Connection, table: str, query: str) -> list[tuple[Any, ...]]:
    """No rows, if the run ended before it made the table."""
    return db.execute(query).fetchall() if has_table(db, *table.split(".")) else []


def _by_year(db: Connection, table: str) -> dict[tuple[Any, ...], Sequence[float]]:
    catch = "catch" if "catch" in column_types(db, "marts", table) else "0"
    query = f"select year, count(*), sum(hooks), coalesce(sum({catch}), 0) from marts.{table} group by 1 order by 1"
    return {row[:1]: row[1:] for row in _rows(db, f"marts.{table}", query)}


def _series(rows: list[tuple[Any, ...]]) -> defaultdict[str, dict[int, YearValue]]:
    series: defaultdict[str, dict[int, YearValue]] = defaultdict(dict)
    for name, year, value, lower, upper in rows:
        if value is not None:
            series[name][year] = YearValue(value, lower, upper)
    return series


def _changed_rows(title: str, keys: list[str], totals: list[str], *runs: Mapping[Any, Sequence[float]]) -> list[str]:
    rows = []
    for key in {**runs[0], **runs[1]}:
        before, after = (run.get(key, [0] * len(totals)) for run in runs)
        if not all(map(same, before, after)):
            rows.append([*map(str, key), *map(_step, before, after)])
    if not rows:
        return []
    rows = sorted(rows) if keys == ["year"] else rows
    table = aligned(keys + totals, rows, [False] * len(keys) + [True] * len(totals), indent="  ")
    return [f"{title}:", *table.split("\n"), ""]


def _step(old: float, new: float) -> str:
    before, after = (f"{value:,.3f}".rstrip("0").rstrip(".") for value in (old, new))
    return before if same(old, new) else f"{before} -> {after}"
