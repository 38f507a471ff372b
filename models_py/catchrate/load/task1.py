"""Task 1, once its rows are read: the official catch of the study's species, and the fleets that it adds up."""

from duckdb import DuckDBPyConnection

from catchrate.load.stacks import Stack
from catchrate.study import Study
from catchrate.warehouse.sql import literal


def mark_official(db: DuckDBPyConnection, study: Study, task1: Stack) -> None:
    """Task 1 of the study's own species has no part in coverage, but is kept as the official catch."""
    names = [name for name in (study.species.code, study.species.name, study.species.scientific) if name]
    own = f"lower(species) in ({', '.join(f'lower({literal(name)})' for name in names)})"
    wanted = " or ".join(
        f"""("row part" = {i} and try(({part.source.where or "true"})))""" for i, part in enumerate(task1.parts)
    )
    db.execute(f"alter table {task1.table} add column is_official boolean default false")
    task1.columns["is_official"] = "BOOLEAN"
    if "species" in task1.columns:
        db.execute(
            f"""update {task1.table} set is_official = true
            where {own} and ({wanted}) and unreadable is null and year is not null and tonnes >= 0
                and coalesce(outside_reason in ('another species', 'live discards', 'dead discards'), true)"""
        )


def compare_flags(db: DuckDBPyConnection, logbook: Stack | None, task1: Stack) -> None:
    """A published file holds every fleet, and coverage is wrong unless both sides are of the same ones."""
    if not logbook or "flag" not in task1.columns:
        return
    flags = f"select distinct flag from {task1.table} where in_study and flag is not null"
    if "flag" in logbook.columns:
        flags += f" except select flag from {logbook.table} where in_study"
    extra = sorted(flag for (flag,) in db.execute(flags).fetchall())
    if len(extra) > ("flag" not in logbook.columns):
        task1.warn(
            f"task1 adds up flags that the logbook may not cover ({', '.join(extra[:10])}), so effort is raised to all "
            "of them. For one fleet, give inputs.task1 a where, as in flag = 'TAI'."
        )
