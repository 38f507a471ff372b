"""Refusing a study that uses one of our optional columns when the files do not have it."""

from catchrate.errors import DataError
from catchrate.load.plan import listed_header
from catchrate.load.stacks import Stack
from catchrate.study import Study
from catchrate.study.needs import columns_needed

_WARNED_OF = ("set_id", "vessel", "trip", "lat", "lon")


def check_columns(study: Study, stack: Stack) -> None:
    used = columns_needed(study, stack.kind)
    for name in stack.forms:
        having = [part for part in stack.parts if name in part.columns]
        if not having and name in used:
            other = " Or name the date." if name in ("month", "quarter") else ""
            raise DataError(
                f'{study.name} uses {name}, and {stack.names} has no column "{name}". Its header is: '
                f"{listed_header(stack.parts[0].table)}.\n"
                f"Say which column it is in {stack.key}, as in columns: {{{name}: HEADER}}.{other}"
            )
        # A column that only some files have was most likely renamed.
        for part in stack.parts if having else ():
            if name in part.columns or name in part.source.columns or part.source.layout:
                continue
            found = f'{part.name} has no column "{name}", which {having[0].name} has'
            if name in (*used, "species", "kind") or (name == "catch" and not stack.given.catch_recorded_from):
                raise DataError(
                    f"{found}. List it under path in {stack.key} as {{path: ..., columns: {{{name}: HEADER}}}}, "
                    f"or with {name}: [] if it has none."
                )
            if name in _WARNED_OF:
                stack.warn(f"{found}, so {name} is empty in its rows. If it has another header, name it in columns.")
