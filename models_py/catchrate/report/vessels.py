"""Finding what can identify a vessel in this study's data."""

import re

import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.load.asides import ASIDES
from catchrate.report.privacy import Mask
from catchrate.study import Study
from catchrate.warehouse import results
from catchrate.warehouse.database import column_types
from catchrate.warehouse.sql import identifier

_NAMES_A_VESSEL = re.compile(r"(?i)(vessel|boat|ship|skipper|captain|call_?sign|imo|mmsi)(_?(name|id|no|code))?")
_GEOGRAPHY = "Pacific Atlantic Indian Southern Mediterranean Ocean North South East West"
_EFFORT_INPUTS = ("sets", "logbook")
# A totals row may have "Total" in the vessel's cell, and a repeated header has "Vessel".
_RECORDS = {"raw": f"coalesce(outside_reason, '') not in {ASIDES}", "marts": "true"}
_MOST_LABELS = 20_000  # for such a category as a trip. No model has more levels
_OWN_LEVELS = 0.9  # a category, such as a trip, identifies vessels if this share of its levels have only one


def mask_for(db: DuckDBPyConnection, study: Study) -> Mask:
    """Also writes results.vessel_labels, the key for the authors' own use."""
    raw = {name: column_types(db, "raw", name) for name in _EFFORT_INPUTS}
    names = sorted(column for column in study.categories if _NAMES_A_VESSEL.fullmatch(column))
    levels = {
        column: found
        for column in names
        if (found := _levels(db, column, [("raw", name) for name in raw if column in raw[name]] or [("marts", "sets")]))
    }
    for column in _nested_in_vessels(db, study, names):
        levels[column] = _levels(db, column, [("marts", "sets")], f"limit {_MOST_LABELS}")
    ordinary = [_GEOGRAPHY, study.species.name, study.species.code or "", *study.areas, *study.regions]
    mask = Mask(levels, [name for name in names if name in levels], ordinary, _files(db), _conditions(study))
    key = [(column, level, label) for column, labels in mask.labels.items() for level, label in labels.items()]
    results.write(db, "vessel_labels", pd.DataFrame(key, columns=["category", "level", "label"]))
    return mask


def _levels(db: DuckDBPyConnection, column: str, tables: list[tuple[str, str]], limit: str = "") -> list[str]:
    """In an order that rests on each level's own effort, so that it cannot be worked out from the names."""
    selects = [
        f"select {identifier(column)}::varchar as level, hooks from {identifier(*table)} where {_RECORDS[table[0]]}"
        for table in tables
        if column in column_types(db, *table)
    ]
    if not selects:
        return []
    rows = db.execute(
        f"select level from ({' union all '.join(selects)}) where level is not null group by level"
        f" order by md5(concat(level, count(*), max(hooks), min(hooks))), level {limit}"
    )
    return [level for (level,) in rows.fetchall()]


def _nested_in_vessels(db: DuckDBPyConnection, study: Study, names: list[str]) -> list[str]:
    """The categories that the study's models and expressions use, and whose levels each belong to one vessel."""
    present = column_types(db, "marts", "sets")
    written = str(study.dump() | {"inputs": _conditions(study)})
    used = [
        column
        for column in sorted(study.categories - {"year", "month", "quarter", "area", *names})
        if column in present and re.search(rf"\b{re.escape(column)}\b", written)
    ]
    if "vessel" not in present or db.sql("select count(distinct vessel) < 2 from marts.sets").fetchall()[0][0]:
        return [column for column in used if column == "set_id"]

    def is_nested(column: str) -> bool:
        query = f"""select avg((vessels = 1)::int) >= {_OWN_LEVELS} and count(*) >= 2
                    from (select count(distinct vessel) as vessels from marts.sets group by {identifier(column)})"""
        return bool(db.execute(query).fetchall()[0][0])

    return [column for column in used if column == "set_id" or is_nested(column)]


def _conditions(study: Study) -> list[str]:
    return [source.where for given in study.inputs.by_key.values() for source in given.sources if source.where]


def _files(db: DuckDBPyConnection) -> list[str]:
    tables = db.execute("select table_name from duckdb_columns() where schema_name = 'raw' and column_name = 'file'")
    return [
        file
        for (table,) in tables.fetchall()
        for (file,) in db.execute(f"select distinct file from {identifier('raw', table)}").fetchall()
        if file
    ]
