"""Refusing files whose amounts are plainly in another unit than the study takes them in."""

import re

from duckdb import DuckDBPyConnection

from catchrate.effort import SET
from catchrate.errors import DataError
from catchrate.load.stacks import Stack, StackedFile
from catchrate.study import Study

LEAST_ROWS = 10
# The key that gives an amount's unit, what is compared, and a ratio between two files that only units explain.
_AMOUNTS = {
    "length": ("length_unit", "length", 7),
    "catch": ("catch_unit", "catch / hooks", 200),
    "landings": ("landings_unit", "landings / hooks", 200),
}


def refuse_steps_between_files(db: DuckDBPyConnection, stack: Stack) -> None:
    """A file that has its own key for the unit is believed."""
    for name, (key, amount, step) in _AMOUNTS.items():
        if len(stack.parts) < 2 or not set(amount.split(" / ")) <= stack.columns.keys():
            continue
        sizes = db.execute(
            f"""select "row part", median({amount}) filter ({name} > 0), avg({amount}) from {stack.table}
            where in_study and {name} >= 0 and isfinite({amount}) and {amount} >= 0 group by 1
            having count(*) filter ({name} > 0) >= {LEAST_ROWS} order by 2"""
        ).fetchall()
        if not sizes or min(sizes[-1][i] / sizes[0][i] for i in (1, 2)) < step:
            continue
        small, large = stack.parts[sizes[0][0]], stack.parts[sizes[-1][0]]
        keys = [key, "hooks_unit"] if "hooks" in amount else [key]
        own = {item.path for item in stack.files.path if item.model_fields_set & set(keys)}
        if not {small.source.path, large.source.path} <= own and not small.source.layout:
            raise DataError(
                f"{amount} is {sizes[-1][1] / sizes[0][1]:,.0f} times as large in {large.name} as in {small.name}, "
                f"as if their units differed. List both under path in {stack.key}, each with its own "
                f"{' or '.join(keys)}."
            )


def refuse_hooks_as_other_effort(study: Study, sets: Stack, logbook: Stack | None) -> None:
    """The sets' rate is per their unit, so a logbook's hooks cannot raise it."""
    if not logbook or study.effort.in_hooks or logbook.given.effort_unit or any(map(_hooks_header, sets.parts)):
        return
    for part in logbook.parts:
        if (header := _hooks_header(part)) and "hooks_unit" not in part.source.model_fields_set:
            one_each = " If a row is one set, write effort: []." if study.effort.unit == SET else ""
            raise DataError(
                f"The effort of the sets is in {study.effort.name}, and that of {part.name} is read from {header}. "
                f"Name its column of {study.effort.name} in {logbook.key}, as in columns: {{effort: HEADER}}, or "
                f"convert the hooks with hooks_unit.{one_each}"
            )


def _hooks_header(part: StackedFile) -> str | None:
    field = part.plan.fields.get("hooks")
    header = part.table.header[field.columns[0]] if field else ""
    return header if re.search("(?i)hook", header) else None
