"""Differencing between studies of the same sets: those of several species, or a paper and its update.

Their effort is common. So where one lacks a few sets that another has, by a filter, an invalid catch or a late report,
the difference of their totals is the effort of those sets. A study is audited against those before it, which are final.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack

import duckdb
import numpy as np
import pandas as pd

from catchrate.context import Context, Output
from catchrate.report.privacy.mask import Mask
from catchrate.report.privacy.previous import Audited, previous_run
from catchrate.report.privacy.withheld import BESIDE, REVISED, Withheld, revealing
from catchrate.report.results import Results, results_in
from catchrate.study import Study
from catchrate.study.identifiers import respondent_sql
from catchrate.warehouse.database import SETTINGS, column_types, has_table, identifier, literal

_MEMBERSHIP = ("logbook_area", "area", "filters_passed", "analyses", "levels", "is_adjusted")
_COUNTS = ("place_vessels", "stage_vessels", "level_vessels", REVISED)
_RECORD = ("month", "lat", "hooks")  # with the year and the vessel, these tell a row from others
_REVISED_RECORD = ("month", "hooks")  # a position that was corrected or rounded anew changes no total


def withhold(ctx: Context, outputs: Sequence[Output], updated: Study) -> None:
    """Store the study's totals that would reveal too few vessels beside those of the last paper and the other outputs.

    The last paper is the one that `updated` names.
    """
    ctx.db.execute(";".join(f"drop table if exists reporting.{table}" for table in (BESIDE, REVISED)))
    if updated.paper.previous is not None:
        with previous_run(ctx, updated) as previous:
            store_revised(audited(Results(ctx.db, ctx.study, Mask({}))), previous)
    if outputs:
        with ExitStack() as opened:
            earlier = [audited(opened.enter_context(results_in(output))) for output in outputs]
            store_withheld(audited(Results(ctx.db, ctx.study, Mask({}))), earlier)


def audited(results: Results) -> Audited:
    return Audited(results.db, results.study, results.disclosure.withheld)


def store_revised(own: Audited, previous: Audited) -> None:
    """A total that the last paper withheld for the sake of the one before stays withheld, as that is still in print."""
    paper, studies = own.study.paper, (previous, own)
    if paper.min_vessels == 1 or paper.share.revisions:
        return
    if all(one.withheld.names_vessels for one in studies):
        found = _audit(studies, paper.min_vessels, _REVISED_RECORD)
        _store(own, REVISED, {*found, *previous.withheld.revised}, "an earlier paper's")


def store_withheld(own: Audited, earlier: Sequence[Audited]) -> None:
    least = own.study.paper.min_vessels
    studies = [one for one in (*earlier, own) if one.withheld.names_vessels]
    if least == 1 or own not in studies or len(studies) == 1:
        return
    # Species often have the very same sets. To show just what such an earlier one shows reveals nothing more.
    likeness = _likeness(own)
    twin = next((one for one in studies[:-1] if _likeness(one) == likeness), None)
    _store(own, BESIDE, twin.withheld.beside if twin else _audit(studies, least, _RECORD), "another study's")


def _store(own: Audited, table: str, totals: Iterable[tuple], whose: str) -> None:
    found = sorted(json.dumps(key, default=int) for key in totals)
    own.db.execute(f"create table reporting.{table} as select unnest(?::varchar[]) as total", [found])
    own.db.execute(f"comment on table reporting.{table} is {literal(f'Totals that are withheld for {whose} sake.')}")


def _likeness(one: Audited) -> tuple:
    """All that decides which totals a study would show by itself, and which rows are in each."""
    study = one.study
    counts = [f"from reporting.{name}" for name in _COUNTS if has_table(one.db, "reporting", name)]
    tables = [_members(one, _RECORD), *counts]
    hashes = [one.db.sql(f"select sum(hash(own)) from ({rows}) as own").fetchall() for rows in tables]
    analyses = [(each.name, each.analysis.index_by) for each in study.planned]
    return hashes, analyses, study.paper.min_vessels, study.regions, study.area_names, len(study.filters)


def _audit(studies: Sequence[Audited], least: int, record: Sequence[str]) -> Iterator[tuple]:
    """The last study's totals to withhold, each with its year."""
    for year, groups in _joint_groups(studies, least, record).groupby("year"):
        vessels = [frozenset(names) for names in groups["vessels"]]
        if len(frozenset().union(*vessels)) >= least:
            keys = _revealing(groups, [one.withheld for one in studies], vessels, least)
            yield from ((*key, year) for key in keys)


def _revealing(
    groups: pd.DataFrame, studies: Sequence[Withheld], vessels: Sequence[frozenset[str]], least: int
) -> list[tuple]:
    """The last study's totals to withhold in one year. Numbers of sets are audited, and then adjusted efforts."""
    counts, efforts = {}, {}
    for place, withheld in enumerate(studies):
        own = pd.DataFrame({name: groups[f"{name} {place}"] for name in _MEMBERSHIP})
        for key, members in withheld.shown_totals(own, groups["year"].iloc[0]).items():
            counts[place, key] = members
            efforts[place, key] = members * (groups[f"factor {place}"].to_numpy() if key[0] == "sets" else 1)
    found = revealing(counts, vessels, least)
    if any(not np.array_equal(counts[key], efforts[key]) for key in counts):
        found += revealing({key: total for key, total in efforts.items() if key not in found}, vessels, least)
    return [key for place, key in found if place == len(studies) - 1]


def _joint_groups(studies: Sequence[Audited], least: int, record: Sequence[str]) -> pd.DataFrame:
    """The groups of sets and of the logbook's rows that no study's totals tell apart, with each study's columns."""
    with duckdb.connect(config=SETTINGS) as db:
        for place, one in enumerate(studies):
            db.register("members", one.db.sql(_members(one, record)).to_arrow_reader())
            db.execute(f"create table study_{place} as from members")
        places = range(len(studies))
        joined = " ".join(f"full join study_{place} using (year, vessel, record)" for place in places[1:])
        columns = ", ".join(column for place in places for column in _columns(place))
        vessel = respondent_sql(studies[0].study)
        query = f"""select year, {columns}, coalesce(min(distinct nullif({vessel}, ''), {least}), []) as vessels
            from study_0 {joined} group by all order by all"""
        return db.sql(query).to_arrow_table().to_pandas()


def _columns(place: int) -> Iterator[str]:
    """A study's columns for the groups. Rows that it lacks are in none of its totals."""
    lacking = {"filters_passed": "-1", "analyses": "[]", "levels": "[]", "is_adjusted": "false"}
    for name in _MEMBERSHIP:
        yield f'coalesce(study_{place}.{name}, {lacking.get(name, "null")}) as "{name} {place}"'
    yield f'coalesce(sum(study_{place}.hooks) / sum(study_{place}.recorded_hooks), 1) as "factor {place}"'


def _members(one: Audited, record: Sequence[str]) -> str:
    """SQL for a study's valid sets and logged rows, each with what decides the totals that it is in."""
    logbook = "logbook" if has_table(one.db, "raw", "logbook") else "sets"
    levels = ", ".join(f"used.{identifier(name)}::varchar" for name in one.withheld.strata)
    sets = f"""
        select known.* exclude (row_id), used.area, [{levels}]::varchar[] as levels, analyses,
            coalesce(failed_filter - 1, {len(one.study.filters)}) as filters_passed,
            valid.hooks, valid.recorded_hooks, valid.hooks <> valid.recorded_hooks as is_adjusted
        from ({_known(one, "sets", record)}) as known
        inner join intermediate.int_valid_sets as valid using (row_id)
        inner join intermediate.int_filtered_sets using (row_id)
        left join marts.sets as used using (row_id)
        left join (select row_id, list_sort(list(analysis)) as analyses from marts.analysis_sets group by row_id)
            using (row_id)"""
    if "vessel" not in column_types(one.db, "raw", logbook):  # it is taken to hold the fleet's totals
        return f"select *, null::varchar as logbook_area from ({sets})"
    logged = f"""
        select * exclude (row_id) from ({_known(one, logbook, record)})
        inner join (select row_id, min(area) as logbook_area from marts.logbook group by row_id) using (row_id)"""
    return f"from ({sets}) full join ({logged}) using (year, vessel, record)"


def _known(one: Audited, kind: str, record: Sequence[str]) -> str:
    """SQL for an input's rows, each with a `record` that is the same in any study.

    It rests on the row's values, since each species may have its own line for a set, or its own file.
    """
    columns = column_types(one.db, "raw", kind)
    values = ", ".join(name for name in record if name in columns)
    order = ", ".join(name for name in ("lat", "lon", "row_id") if name in columns)
    copy = f"row_number() over (partition by is_a_set, year, vessel, {values} order by {order})"
    return f"""
        select row_id, year, coalesce(vessel, '') as vessel, hash(is_a_set, {values}, {copy}) as record
        from (select *, file in (select distinct file from raw.sets) as is_a_set from raw.{kind})
        where in_study is not false"""
