"""The mask for a study's text, from the labels that the warehouse gave its vessels."""

from duckdb import DuckDBPyConnection

from catchrate.report.privacy import Mask
from catchrate.study import Study
from catchrate.study.identifiers import logbook_selectors, reads, vessel_names
from catchrate.warehouse.sql import identifier

_GEOGRAPHY = "Pacific Atlantic Indian Southern Mediterranean Ocean North South East West"
_CATCH_ALLS = "All Total Other Others Unknown None Mixed Yes True False"


def mask_for(db: DuckDBPyConnection, study: Study) -> Mask:
    key = db.execute("select category, level, label, vessels from results.vessel_labels").fetchall()
    labels: dict[str, dict[str, str]] = {name: {} for name in logbook_selectors(study)}
    for category, level, label, _ in key:
        labels.setdefault(category, {})[level] = label
    named = vessel_names(study)
    # A level of another column is looked for in free text only if it may be one vessel's, and no plain word or number.
    sought = [(column, level) for column, level, _, vessels in key if column not in named and vessels <= 1]
    sought = [(column, level) for column, level in sought if not (level.isalpha() and level.islower())]
    sought += [(column, level) for column in reversed(named) for level in labels.get(column, ())]
    areas = [name for name, rule in study.areas.items() if not any(reads(rule, column) for column in labels)]
    ordinary = [_GEOGRAPHY, _CATCH_ALLS, study.species.name, study.species.code or "", *areas, *study.regions]
    return Mask(
        labels, {level: labels[column][level] for column, level in sought}, ordinary, _files(db), _wheres(study)
    )


def _wheres(study: Study) -> list[str]:
    return [source.where for given in study.inputs.by_key.values() for source in given.sources if source.where]


def _files(db: DuckDBPyConnection) -> list[str]:
    tables = db.execute("select table_name from duckdb_columns() where schema_name = 'raw' and column_name = 'file'")
    return [
        file
        for (table,) in tables.fetchall()
        for (file,) in db.execute(f"select distinct file from {identifier('raw', table)}").fetchall()
        if file
    ]
