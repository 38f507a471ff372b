"""Warnings about what the study's own rules made of the sets."""

from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from catchrate.study import Study
from catchrate.transform.phrases import find, years_of
from catchrate.warehouse.database import column_types
from catchrate.warehouse.sql import identifier


def gaps(db: DuckDBPyConnection, study: Study) -> Iterator[tuple[str, str]]:
    """Each warning's subject and message."""
    yield from _adjustments(db, study)
    yield from _areas(db, study)
    yield from _derived(db, study)
    yield from _analyses(db, study)
    if years := years_of(db, "select year from results.filter_stages except select year from marts.strata"):
        yield "sets", f"The filters and areas leave no set in {years}, so there is no index there. See filter_stages."


def _adjustments(db: DuckDBPyConnection, study: Study) -> Iterator[tuple[str, str]]:
    recorded = "(select * replace (recorded_hooks as hooks) from marts.sets)"
    for one in study.effort_adjustments:
        if one.where and (found := find(db, recorded, f"({one.where}) is null")):
            message = f"cannot be decided for {found}, since a cell is empty. Their hooks are not adjusted."
            yield "sets", f'The where of effort adjustment "{one.name}" {message} Fill the cells, or use coalesce().'
        elif one.where and not find(db, recorded, f"({one.where})"):
            yield "sets", f'Effort adjustment "{one.name}" applies to no used set. Check its where.'


def _areas(db: DuckDBPyConnection, study: Study) -> Iterator[tuple[str, str]]:
    fished = {area for (area,) in db.sql("select distinct area from marts.strata").fetchall()}
    if empty := [area for area in study.areas if area not in fished]:
        span = "0 to 360" if study.longitude == 360 else "-180 to 180"
        yield "sets", f"No used set is in area {', '.join(empty)}. The first match wins, and lon runs from {span}."
    for name in ("sets", "logbook") if study.inputs.logbook else ("sets",):
        rows = f"intermediate.int_valid_{name}"
        if found := find(db, rows, f"area_undecided and row_id in (select row_id from marts.{name})"):
            yield (
                name,
                f"For {found} an area's condition cannot be decided, since a cell such as the position is empty, and "
                'a later area took them. To leave them out, add "lat is not null" or the like to that later area.',
            )


def _derived(db: DuckDBPyConnection, study: Study) -> Iterator[tuple[str, str]]:
    for name in ("sets", "logbook") if study.inputs.logbook else ("sets",):
        present = column_types(db, "marts", name)
        for column, one in study.derived.items():
            if column not in present:
                continue
            needed = one.group if one.composition else one.columns
            condition = " and ".join(
                [f"{identifier(column)} is null", *(f"{identifier(c)} is not null" for c in needed)]
            )
            if found := find(db, f"marts.{name}", condition):
                cause = (
                    "their group caught none of its species"
                    if one.composition
                    else "its value is not finite (as the log of 0 is not) or cannot be worked out"
                )
                effect = "An analysis that uses it leaves them out" if name == "sets" else "No model can predict them"
                yield name, f"Derived column {column} is empty in {found} of {name}, because {cause}. {effect}."


def _analyses(db: DuckDBPyConnection, study: Study) -> Iterator[tuple[str, str]]:
    taken = dict(db.sql("select analysis, sum(sets) from marts.nominal_cpue group by analysis").fetchall())
    query = """
        select analysis, string_agg(reason || ': ' || format('{:,}', rows), '; ' order by reason)
        from results.row_counts where stage = 'analysis' group by analysis"""
    left_out = dict(db.sql(query).fetchall())
    for one in study.planned:
        if one.name in left_out:
            count = taken.get(one.name, 0)
            yield one.name, f"It takes {count:,} sets and leaves out others ({left_out[one.name]}). See exclusions."
        elif one.name not in taken:
            cause = "Its where leaves no rows" if one.analysis.where else f"No used set is in {one.unit}"
            yield one.name, f"{cause}, so it has no sets. Check it against marts.sets."
