"""The dbt models that find what needs the author's eye: what they need to know, and copying out what they find."""

from collections.abc import Mapping, Sequence
from typing import Any

from duckdb import DuckDBPyConnection

from catchrate.stats.design.formula import Field
from catchrate.study import Study
from catchrate.study.expressions import columns_in
from catchrate.warehouse import results
from catchrate.warehouse.database import tables_in
from catchrate.warehouse.sql import identifier

SCHEMA = "warnings"

_INSPECTED = ("sets", "logbook", "lengths", "weights")
# A where on these picks years or one of two copies of the same fishing, and so cuts no fleet in two.
_WHOLE_FLEET = {"year", "dataset_id", "square_type"}
# A where on these columns of Task 1 says nothing of any other cut.
_NO_PLACE = {"flag", "gear", "species", "catch_type", "tonnes"}


def warning_settings(study: Study, columns: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    inputs = study.inputs
    passed_over = {"lon", "count", *(name for one in study.derived.values() for name in one.composition)}
    numbers = {}
    for kind in filter(columns.__contains__, _INSPECTED):
        types = inputs.given[kind].column_types(kind)
        present = [*columns[kind], *["catch"] * (kind == "sets" and "catch" not in columns[kind])]
        numbers[kind] = ["year"] * ("year" in present) + [
            name for name in present if types.get(name) == "double" and name not in passed_over
        ]
    terms = [term for one in study.analyses.values() for formula in one.formulas for term in formula.terms]
    return {
        "numbers": numbers,
        "with_lon": [kind for kind in numbers if "lon" in columns[kind]],
        "longitude": study.longitude,
        "formula_uses_lon": any("lon" in term.columns for term in terms if not isinstance(term, Field)),
        "in_hooks": study.effort.in_hooks,
        "wants_raising": bool(study.catch or inputs.task1),
        "logbook_cut": _unmatched_conditions(study, columns.get("task1", ())),
    }


def copy_warnings(db: DuckDBPyConnection) -> None:
    for model in sorted(tables_in(db, SCHEMA)):
        for subject, message in db.execute(f"select subject, message from {identifier(SCHEMA, model)}").fetchall():
            results.warn(db, "transform", subject, message)


def _unmatched_conditions(study: Study, task1_columns: Sequence[str]) -> list[str]:
    """The logbook's `where` conditions that cut the fleet in a way that Task 1 does not answer."""
    if not (study.inputs.logbook and study.inputs.task1) or study.inputs.task1.same_fleet:
        return []
    logbook, task1 = (
        {source.where: columns_in(source.where) - _WHOLE_FLEET for source in given.sources if source.where}
        for given in (study.inputs.logbook, study.inputs.task1)
    )
    # Where Task 1 has flags, the load stage has held them against the logbook's.
    answered = {name for names in task1.values() for name in names} | ({"flag"} & set(task1_columns))
    # Task 1 may name the same part by a column of its own, such as the stock for the logbook's latitude.
    return [where for where, names in logbook.items() if names - answered and not answered - names - _NO_PLACE]
