"""Rows that are one set's fates or species, each with all of the set's hooks."""

import re

from duckdb import DuckDBPyConnection

from catchrate.load.stacks import Stack
from catchrate.warehouse.sql import identifier, literal

FURTHER_ROW = "a further row of its set"
REPEATED_SHARE = 0.1
TIMES_CHANCE = 3

_OF_A_FISH = r"(?i)(^|, )((species|fate|disposition)([ _.]?(code|name))?|[魚鱼][種种])(,|$)"  # in a listed header


def settle_repeats(db: DuckDBPyConnection, sets: Stack, catches: Stack | None) -> None:
    if not catches:
        _warn_of_repeated_hooks(db, sets)
    elif {part.name for part in sets.parts} & {part.name for part in catches.parts}:
        _read_each_set_once(db, sets)


def _read_each_set_once(db: DuckDBPyConnection, sets: Stack) -> None:
    """One file holds both sets and catches. Rows of a set that disagree stay, to be listed as invalid."""
    values = ", ".join(identifier(name) for name in sets.raw_columns if not name.endswith("_text"))
    db.execute(
        f"""update {sets.table} set in_study = false, outside_reason = {literal(FURTHER_ROW)}
        where "row order" in (
            select "row order" from {sets.table} where in_study is not false and set_id is not null
            qualify row_number() over (partition by {values} order by "row order") > 1)"""
    )


def _warn_of_repeated_hooks(db: DuckDBPyConnection, sets: Stack) -> None:
    """Rows at one time and place whose hooks agree are likely one set's.

    They are if the file has a column of fates or species, or if they agree far more often than chance allows.
    """
    if not sets.columns.keys() & {"date", "lat"} or sets.given.sources[0].layout:
        return
    is_long = any(re.search(_OF_A_FISH, part.header) for part in sets.parts)
    count = _adjacent_repeats if "set_id" in sets.columns and not is_long else _repeats
    rows, repeats, by_chance = count(db, sets)
    if repeats and repeats > REPEATED_SHARE * rows and (is_long or repeats > TIMES_CHANCE * by_chance):
        sets.warn(
            f"{repeats:,} of the {rows:,} rows of {sets.names} repeat another row's time, place and hooks. If a "
            "record has a row for each fate or species, its hooks are now counted each time, and the CPUE is too low. "
            "Name the file under both inputs.sets and inputs.catches, each with columns: {set_id: HEADERS}, and give "
            "catches its fates."
        )


def _columns(sets: Stack, *names: str) -> str:
    return ", ".join(name for name in names if name in sets.columns) or "null"


def _repeats(db: DuckDBPyConnection, sets: Stack) -> tuple[int, int, float]:
    """The rows, those that repeat another's time, place and hooks, and the number expected to by chance."""
    occasion = _columns(sets, "vessel", "date", "year", "month", "lat", "lon")
    vessel = _columns(sets, "vessel")  # one may always set the same number of hooks
    [(rows, repeats, by_chance)] = db.execute(
        f"""with rows as (
            select *, coalesce({vessel}, '') as "its vessel" from {sets.table} where in_study and hooks > 0
        ),
        occasions as (select "its vessel", count(*) as n from rows group by "its vessel", {occasion}),
        alike as (select count(*) as n from rows group by {occasion}, hooks),
        sizes as (select "its vessel", count(*) as n from rows group by "its vessel", hooks),
        chances as (select "its vessel", sum(n * n) / sum(n) ^ 2 as chance from sizes group by all)
        select (select sum(n) from alike),
            (select sum(n - 1) from alike),
            (select sum((n - 1) * chance) from occasions join chances using ("its vessel"))"""
    ).fetchall()
    return rows, repeats, by_chance


def _adjacent_repeats(db: DuckDBPyConnection, sets: Stack) -> tuple[int, int, float]:
    """The same for rows that each have a key, which needs more evidence: a row must repeat its vessel's last.

    Two true sets of one day agree by chance as often as the vessel keeps its hooks from one day to the next, and as
    often as positions are squares or stations that are fished on other days too.
    """
    time, place = _columns(sets, "date", "year", "month", "day"), _columns(sets, "lat", "lon")
    [(rows, repeats, by_chance)] = db.execute(
        f"""with rows as (
            select "row order", hooks, {_columns(sets, "vessel")} as boat, hash({time}) as day, hash({place}) as place
            from {sets.table} where in_study and hooks > 0
        ),
        revisited as (select place, count(distinct day) > 1 as is_revisited from rows group by place),
        pairs as (
            select is_revisited,
                day = lag(day) over last as same_day, place = lag(place) over last as same_place,
                hooks = lag(hooks) over last as same_hooks
            from rows join revisited using (place) window last as (partition by boat order by "row order")
        )
        select count(*), count(*) filter (same_day and same_place and same_hooks),
            count(*) filter (same_day)
                * (count(*) filter (same_hooks and not same_day) + 1) / (count(*) filter (not same_day) + 1)
                * (count(*) filter (is_revisited) + 1) / (count(*) + 1)
        from pairs"""
    ).fetchall()
    return rows, repeats, by_chance
