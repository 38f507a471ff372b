"""A column of species that no key of the study uses. The study's species is chosen from it, or the run stops."""

import re

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.ambiguity import Ambiguous
from catchrate.load.plan import SPECIES_COLUMN
from catchrate.load.stacks import Stack
from catchrate.load.taxa import TAXA
from catchrate.study import Study
from catchrate.study.columns import MEASURED
from catchrate.warehouse.sql import identifier, literal

SPECIES_SHOWN = 8

_OF_THE_RECORD = ("year", "month", "quarter", "date", "lat", "lon", "vessel", "trip", "hooks")


def choose_own_species(db: DuckDBPyConnection, study: Study, stack: Stack) -> None:
    """A file may give a species' code and its name. The first column that has the study's is used."""
    found = {
        name: _species_in(db, stack, name) for name in stack.columns if re.fullmatch(rf"{SPECIES_COLUMN} \d+", name)
    }
    given = [name for part in stack.parts for name in part.source.species]
    sought = set(map(_plain, given or _names_of(study)))
    for column, rows in found.items():
        if own := [name for name in rows if _plain(name) in sought]:
            if len(own) < len(rows) and (stack.kind != "logbook" or stack.columns.keys() & {"catch", "landings"}):
                _keep_only(db, stack, column, own)
            return
    if stack.kind == "logbook" and not stack.columns.keys() & {"catch", "landings"}:
        return  # effort is of no species
    others = {_plain(name) for taxon in TAXA.values() for name in (taxon.code, *taxon.names)}
    for column, rows in found.items():
        names = set(map(_plain, rows))
        if len(names) > 1 or given or (stack.kind in MEASURED and study.species.code and names and names <= others):
            raise _unchosen(stack, column, rows, given or _names_of(study)[:1])


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower().removesuffix(".0")).lstrip("0")


def _names_of(study: Study) -> list[str]:
    species = study.species
    names = [name for name in (species.code, species.scientific) if name]
    names += [species.name] if "name" in species.model_fields_set else []
    for taxon in TAXA.values():
        if set(map(_plain, names)) & set(map(_plain, (taxon.code, taxon.name, taxon.scientific))):
            return [*names, taxon.code, taxon.name, taxon.scientific]
    return names


def _species_in(db: DuckDBPyConnection, stack: Stack, column: str) -> dict[str, int]:
    name = identifier(column)
    query = f"select {name}, count(*) from {stack.table} where in_study and {name} is not null group by 1"
    return dict(db.execute(f"{query} order by 2 desc, 1").fetchall())


def _unchosen(stack: Stack, column: str, rows: dict[str, int], sought: list[str]) -> Ambiguous:
    header = next(part.plan.fields[column].label for part in stack.parts if column in part.columns)
    shown = [f"{name[:40]} ({count:,})" for name, count in list(rows.items())[:SPECIES_SHOWN]]
    more = ", ..." if len(rows) > SPECIES_SHOWN else ""
    lacking = f"none is {sought[0]}" if sought else "the study names no species"
    return Ambiguous(
        f"{header} in {stack.names} names the species {', '.join(shown)}{more}, and {lacking}. Give {stack.key} "
        "species: NAME, or a list, to choose its rows, or columns: {species: []} to take every row.",
        "species",
        list(rows)[:SPECIES_SHOWN],
        stack.key,
        is_toss_up=True,
    )


def _keep_only(db: DuckDBPyConnection, stack: Stack, column: str, own: list[str]) -> None:
    having = ", ".join(str(i) for i, part in enumerate(stack.parts) if column in part.columns)
    species, rows = identifier(column), f'in_study and "row part" in ({having})'
    is_own = f"{species} in ({', '.join(map(literal, own))})"
    if "hooks" in stack.columns:
        _keep_empty_records(db, stack, species, is_own, rows)
    db.execute(
        f"""update {stack.table} set in_study = if({species} is null, null, false),
            outside_reason = if({species} is null, null, 'another species')
        where {rows} and ({is_own}) is not true"""
    )


def _keep_empty_records(db: DuckDBPyConnection, stack: Stack, species: str, is_own: str, rows: str) -> None:
    """A set that has rows only of other species caught none of ours, so its first row stays with a catch of 0."""
    if "landings" in stack.columns:
        raise DataError(
            f"{stack.names} has a row for each species, so the landings of a record cannot be told. Choose the rows "
            f"to count with covariates: {{species: category}} and a where in {stack.key}."
        )
    keyed = "set_id" in stack.columns
    record = "set_id" if keyed else ", ".join(name for name in _OF_THE_RECORD if name in stack.columns)
    [(lists_zeros, shared, lacking)] = db.execute(
        f"""select bool_or(zero), bool_or(own and other), list(first) filter (not own) from (
            select coalesce(bool_or({is_own}), false) as own, bool_or(not {is_own}) as other,
                bool_or({is_own} and catch = 0) as zero, min("row order") as first
            from {stack.table} where {rows} group by {record})"""
    ).fetchall()
    if not lacking or (lists_zeros and not (keyed and shared)):  # each species has all of its own records
        return
    if not keyed:
        raise DataError(
            f"{stack.names} has a row for each species that was caught, so the records that caught none of the "
            f"study's must be told apart. Give {stack.key} the columns that a record's rows share, as in "
            "columns: {set_id: [Vessel, Date]}."
        )
    catches = ["catch", *(f"catch_{fate}" for fate in stack.given.fates)]
    zeros = ", ".join(f"{name} = 0 * {name}" for name in catches if name in stack.columns)
    db.execute(
        f"""update {stack.table} set {zeros}, {species} = first_own from (
            select min({species}) as first_own from {stack.table} where {is_own})
        where "row order" in (select unnest(?::bigint[]))""",
        [lacking],
    )
