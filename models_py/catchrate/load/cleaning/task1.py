"""Task 1, once its rows are read: the official catch of the study's species, and the fleets that it adds up."""

from collections.abc import Iterable
from itertools import product

from catchrate.errors import DataError
from catchrate.load.cleaning.unread import cell_texts
from catchrate.load.stacks import Stack, StackedFile
from catchrate.study.expressions import columns_in
from catchrate.vocabulary import may_be_header
from catchrate.warehouse.database import literal
from catchrate.words import abridged

LEVELS_SHOWN = 10
FLEET_COLUMNS = {"flag": "fleet", "gear": "gear"}  # these say whose catch a row is, with their names in the vocabulary


def mark_official(task1: Stack) -> None:
    """Task 1 of the study's own species has no part in coverage, but is kept as the official catch."""
    species = task1.study.species
    names = [name for name in (species.code, species.name, species.scientific) if name]
    own = f"lower(species) in ({', '.join(f'lower({literal(name)})' for name in names)})"
    wanted = " or ".join(
        f"""("row part" = {part.number} and try(({part.source.where or "true"})))""" for part in task1.parts
    )
    task1.sql(f"alter table {task1.table} add column is_official boolean default false")
    task1.columns["is_official"] = "BOOLEAN"
    if "species" in task1.columns:
        task1.sql(
            f"""update {task1.table} set is_official = true
            where {own} and ({wanted}) and unreadable is null and year is not null and tonnes >= 0
                and coalesce(outside_reason in ('another species', 'live discards', 'dead discards'), true)"""
        )


def refuse_other_fleets(task1: Stack, logbook: Stack | None) -> None:
    """Coverage is wrong unless both sides are of one fleet, and a published Task 1 holds them all."""
    if task1.given.same_fleet:
        return
    for name in FLEET_COLUMNS:
        official = _levels(task1, name)
        for header, levels in official.items():
            if len(levels) > 1 and not all(_chosen(part, name) for part in task1.parts):
                raise _several(task1, name, header, levels)
        logged = _levels(logbook, name) if logbook and official else {}
        for ours, theirs in product(official.values(), logged.values()):
            # Two files may have different codes, or one column may be of the flags and another of their fleets.
            more_flags = ours is official.get("flag") and theirs is logged.get("flag") and len(ours) > len(theirs)
            if more_flags or (ours != theirs and ours & theirs):
                raise DataError(
                    f"The {name}s of {task1.names} are {_shown(ours)}, and those of the logbook are {_shown(theirs)}, "
                    f"so coverage would compare different fleets. Give both a where for the same {name}s, or give "
                    f"{task1.key} same_fleet: true if they are one fleet."
                )


def _levels(stack: Stack, name: str) -> dict[str, set[str]]:
    """The flags or the gears of the rows in the study, by column. A layout chooses its gears itself."""
    found: dict[str, set[str]] = {}
    keep = "in_study or is_official" if "is_official" in stack.columns else "in_study"
    for part in stack.parts:
        rows = stack.values(part, [name], keep)
        columns = {name: rows[name]} if name in rows else {}
        if not part.source.layout:
            read = part.plan.fields[name].columns if name in part.plan.fields else ()
            cells = cell_texts(part.table, [at for at in _columns_of(part, name) if at not in read]).reindex(rows.index)
            columns |= {part.table.header[at]: cells[at] for at in cells}
        for header, cells_of_one in columns.items():
            found.setdefault(header, set()).update(str(level).upper() for level in cells_of_one.dropna().unique())
    return {header: levels for header, levels in found.items() if levels}


def _columns_of(part: StackedFile, name: str) -> list[int]:
    return [i for i, header in enumerate(part.table.header) if may_be_header(header, FLEET_COLUMNS[name])]


def _chosen(part: StackedFile, name: str) -> bool:
    """Whether `where` uses any of the file's columns of flags, or of gears."""
    used = columns_in(part.source.where or "true")
    read = {column for own, field in part.plan.fields.items() if own.lower() in used for column in field.columns}
    return name in used or bool(read & set(_columns_of(part, name)))


def _several(task1: Stack, name: str, header: str, levels: set[str]) -> DataError:
    keys = "" if name in task1.columns else f"columns: {{{name}: {header}}}, covariates: {{{name}: category}} and "
    return DataError(
        f"{task1.names} has several {name}s under {header} ({_shown(levels)}), and none is chosen, so the effort "
        f"would be raised to the catch of them all. Give {task1.key} {keys}where: {name} = 'NAME', "
        "or same_fleet: true if the logbook is of them all."
    )


def _shown(levels: Iterable[str]) -> str:
    return abridged((level[:40] for level in sorted(levels)), LEVELS_SHOWN)
