"""Which rows belong to the study: `where`, and the refusal of an input that has none left."""

import duckdb
from duckdb import DuckDBPyConnection

from catchrate.errors import DataError, StudyError
from catchrate.load.asides import warn_of_asides
from catchrate.load.stacks import Stack
from catchrate.study.expressions import columns_in, first_sentence, shown
from catchrate.study.fish import folded
from catchrate.warehouse.database import ASIDES
from catchrate.warehouse.sql import literal
from catchrate.words import did_you_mean


def apply_where(db: DuckDBPyConnection, stack: Stack) -> None:
    """A row for which `where` cannot be worked out is undecided, and so is a damaged one."""
    read = {name.lower() for part in stack.parts for name in (*part.columns, *stack.given.all_covariates)}
    for where in dict.fromkeys(part.source.where for part in stack.parts if part.source.where):
        if lacking := sorted(columns_in(where) - read):
            raise StudyError(
                f"{stack.key}.where: {shown(where)} uses {lacking[0]}, which is not read from {stack.names}. "
                f"Say which column it is, as in columns: {{{lacking[0]}: HEADER}}, or use a filter."
            )
        parts = ", ".join(str(i) for i, part in enumerate(stack.parts) if part.source.where == where)
        keeps = f"try(({where}))"
        # This reason replaces a layout's, which is of no interest for a row that the study does not want.
        try:
            db.execute(
                f"""update {stack.table} set in_study = in_study and {keeps},
                    outside_reason = if(not {keeps}, {literal(where)}, outside_reason)
                where "row part" in ({parts}) and not "row damage" and {keeps} is not true
                    and coalesce(outside_reason not in {(*ASIDES, "another species")}, true)"""
            )
        except (duckdb.BinderException, duckdb.InvalidInputException, duckdb.ConversionException) as error:
            raise StudyError(f"{stack.key}.where: {shown(where)} fails: {first_sentence(error)}. Correct it.") from None
    _refuse_if_empty(db, stack)
    warn_of_asides(db, stack.table, stack.warn)


def _refuse_if_empty(db: DuckDBPyConnection, stack: Stack) -> None:
    counts = db.execute(
        f"select outside_reason, count(*) from {stack.table} group by all order by 2 desc, 1"
    ).fetchall()
    reasons = dict(counts)
    if any(part.plan.species for part in stack.parts):
        _refuse_absent_species(db, stack)
    if None in reasons:
        return
    wheres = {part.source.where for part in stack.parts}
    listed = "; ".join(f"{f'where {shown(why)} is false' if why in wheres else why}: {n:,}" for why, n in counts)
    keys = "where" if set(reasons) & wheres else "layout and catch_unit" if stack.parts[0].source.layout else "the file"
    raise DataError(f"No row of {stack.names} is usable in the study ({listed}). Check {keys} in {stack.key}.")


def _refuse_absent_species(db: DuckDBPyConnection, stack: Stack) -> None:
    """A misspelt name would otherwise be a catch of 0 in every set."""
    found = db.execute(
        f"""select species, bool_or(outside_reason is distinct from 'another species') from {stack.table}
        where species is not null and coalesce(outside_reason not in {ASIDES}, true)
        group by species order by count(*) desc, species"""
    ).fetchall()
    chosen = {folded(name) for name, wanted in found if wanted}
    offered = [name for name, _ in found]
    listed = ", ".join(offered[:20]) + (", ..." if len(offered) > 20 else "")
    key = "catch.coverage_species" if stack.kind == "task1" else f"{stack.key}.species"
    sought = dict.fromkeys(name for part in stack.parts for name in part.plan.species)
    absent = [name for name in sought if folded(name) not in chosen]
    if not chosen or (absent and stack.kind == "task1"):
        raise DataError(
            f'No row of {stack.names} is of the species "{absent[0]}".{did_you_mean(absent[0], offered)} '
            f"It has {listed or 'none'}. Set {key} to the file's name for it."
        )
    if absent and any(part.source.species for part in stack.parts):
        stack.warn(f'No row of {stack.names} is of the species "{absent[0]}".{did_you_mean(absent[0], offered)}')
