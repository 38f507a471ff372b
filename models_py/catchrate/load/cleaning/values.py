"""Checks that an input's times, positions and amounts mean what the study takes them to mean."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from catchrate.effort import SET
from catchrate.errors import Ambiguous, DataError
from catchrate.findings import Finding
from catchrate.load.cells.dates import PAST_YEAR
from catchrate.load.cells.periods import LIKELY_YEARS, spans_two_years
from catchrate.load.cleaning.unread import cell_texts, numbers_in
from catchrate.load.plan import species_places
from catchrate.load.stacks import Stack, StackedFile
from catchrate.study import Study
from catchrate.vocabulary import TAXA, is_header, mentions, mentions_a_species, species_key
from catchrate.warehouse.database import identifier, literal
from catchrate.words import abridged

YEARS_APART = 3  # the longest gap before a recent year that raises no suspicion
NEIGHBOURS = 10  # the values beside a possible code, with which its frequency is compared
LEAST_ROWS = 10  # of a file, for its unit to be judged

_AMOUNTS = ("hooks", "catch", "landings", "tonnes", "length", "weight_kg", "count")
_WEIGHTS = ("kg", "t", "lb")
_CODE = re.compile(r"-?(9{2,}(\.9+)?|9{2,}8|8{3,}|7{4,}|3276[78]|1e\+(20|3[0-8])|9\.96921e\+36)|-9(\.9+)?")
# The key that gives an amount's unit, what is compared, and a ratio between two files that only units explain.
_UNITS = {
    "length": ("length_unit", "length", 7),
    "catch": ("catch_unit", "catch / hooks", 200),
    "landings": ("landings_unit", "landings / hooks", 200),
}


def check_values(stack: Stack) -> None:
    """The checks that need only this input, once its rows have been chosen."""
    stack.run_layout_checks()
    _compare_with_date(stack)
    _warn_of_future_years(stack)
    _refuse_missing_value_codes(stack)
    _refuse_mixed_units(stack)
    for part in stack.parts:
        _refuse_unread_units(stack, part)
        _mark_weighed_zeros(stack, part)
        for axis in ("lat", "lon"):
            _refuse_part_of_a_position(stack, part, axis)


def _compare_with_date(stack: Stack) -> None:
    differs = {
        # A fishing year that is written 2010/11 has dates in both years.
        "year": r"year(date) - year not between 0 and regexp_matches(year_text, '\d ?[-/–_~] ?\d')::int",
        "month": "month <> month(date)",
    }
    for name in ("month",) if stack.study.year_starts > 1 else differs:
        if stack.has("date_text", f"{name}_text") and (rows := stack.rows_where(f"in_study and {differs[name]}")):
            stack.warn(Finding("date_mismatch", column=name, rows=rows))


def _warn_of_future_years(stack: Stack) -> None:
    """A year that may not have come yet is suspect if the years just before it have no rows."""
    if not stack.has("year"):
        return
    [(first, latest)] = stack.sql(
        f"""select min(year) filter (year > {LIKELY_YEARS[-1]} or year > {PAST_YEAR} and step > {YEARS_APART}),
            max(year)
        from (
            select year, year - lag(year) over (order by year) as step
            from (select distinct year from {stack.table} where in_study))"""
    )
    if first:
        rows = stack.rows_where("in_study and year >= ?", first)
        has_calendar = all(part.source.calendar for part in stack.parts)
        stack.warn(Finding("future_years", rows=rows, latest=latest, has_calendar=has_calendar))


def refuse_two_kinds_of_year(study: Study, stacks: Sequence[Stack]) -> None:
    """Years that are written 2010/11 do not match those that another file takes from its dates."""
    dated = [part for stack in stacks for part in stack.parts if part.plan.fields.keys() & {"date", "year"} == {"date"}]
    if not dated or study.year_starts > 1:
        return
    for stack in stacks:
        if stack.has("year_text") and (split := sorted(filter(spans_two_years, stack.levels("year_text")))):
            raise DataError(
                f'{stack.names} has fishing years, such as "{split[0]}", while the dates in {dated[0].name} give '
                "calendar years. Give the study year_starts: the month in which the fishing year begins."
            )


def _refuse_unread_units(stack: Stack, part: StackedFile) -> None:
    """Refuse a catch that is taken for numbers, where an unread column says that it is a weight in some rows."""
    units = {at: header for at, header in part.unread.items() if is_header(header, "catch_unit")}
    headers = part.headers("catch")
    if not units or not headers or part.source.layout or part.source.catch_unit or stack.study.catch_unit != "number":
        return
    if mentions(headers[0], "number") or any(mentions(header, *_WEIGHTS) for header in part.unread.values()):
        return  # the unit may be another column's
    caught = stack.values(part, [], "in_study and catch > 0").index
    for column, cells in cell_texts(part.table, units).reindex(caught).items():
        written = sorted(cells.dropna().unique())
        if any(mentions(unit, *_WEIGHTS) for unit in written):
            raise Ambiguous(
                f"{headers[0]} in {part.name} is taken for numbers of fish, and {units[column]} says "
                f"{abridged(written, 5)}. Give all of its rows one unit, and name that in {stack.key}.catch_unit.",
                "catch_unit",
                ["kg", "t", "number"],
                stack.key,
                is_toss_up=True,
            )


def _mark_weighed_zeros(stack: Stack, part: StackedFile) -> None:
    """Make a row invalid whose empty count stands beside a weight, since fish that were weighed are no catch of 0."""
    counts = part.headers("catch")
    weights = _weight_columns(stack, part) if counts and part.source.empty_catch == "zero" else {}
    if not weights:
        return
    empty = stack.values(part, [], "in_study and catch = 0 and not regexp_matches(catch_text, '[0-9]')").index
    for column, cells in cell_texts(part.table, weights if len(empty) else ()).reindex(empty).items():
        if (numbers := numbers_in(cells)) is not None and len(lines := empty[numbers > 0]):
            fault = (
                f"{' + '.join(counts)} is empty and {weights[column]} is above 0, so the catch is not 0 (fill in the "
                "count, or take the weight for the catch, with catch_unit)"
            )
            stack.sql(
                f"""update {stack.table} set catch = null, unreadable = {literal(fault)}, unreadable_column = 'catch'
                where "row part" = {part.number} and unreadable is null and line in (select unnest(?::bigint[]))""",
                lines.tolist(),
            )


def _weight_columns(stack: Stack, part: StackedFile) -> dict[int, str]:
    """The unread weights that are of the fish which a row counts, and not of another species or of all."""
    is_long = stack.kind == "catches" or species_places(part.table)
    own = set(map(species_key, part.headers("catch")))
    return {
        at: header
        for at, header in part.unread.items()
        if mentions(header, "kg", "lb")
        and (species_key(header) in own or (is_long and not mentions_a_species(header) and own.isdisjoint(TAXA)))
    }


def _refuse_part_of_a_position(stack: Stack, part: StackedFile, axis: str) -> None:
    """Refuse whole degrees beside an unread column of minutes, and unsigned ones beside an unread south or west."""
    read, side = part.headers(axis), f"{axis}_hemisphere"
    unread = {at: header for at, header in part.unread.items() if is_header(header, side, f"{axis}_minutes")}
    if not read or not unread or part.source.position_format == "degrees":
        return
    degrees = stack.values(part, [axis])[axis].dropna()
    unsigned = degrees.between(0, 180).all() and not part.source.hemisphere
    lacking = []
    for column, cells in cell_texts(part.table, unread).reindex(degrees.index).items():
        if is_header(unread[column], side):
            matters = unsigned and not cells.dropna().str.fullmatch(r"(?i)[ne北東东+].*").all()
        else:
            numbers = numbers_in(cells)
            matters = not (degrees % 1).any() and numbers is not None and numbers.max() > 0
        if matters:
            lacking.append(unread[column])
    if lacking:
        raise DataError(
            f"{axis} in {part.name} is read from {' and '.join(read)} alone, without {' and '.join(lacking)}. "
            f"Give {stack.key} columns: {{{axis}: [{', '.join([*read, *unread.values()])}]}}, or "
            "position_format: degrees if the position is whole without them."
        )


def _refuse_missing_value_codes(stack: Stack) -> None:
    """Refuse numbers that look like codes for a missing value, however many rows have them.

    A column that has its own list under `missing`, even an empty one, is believed. So is a published file.
    """
    parts = [part for part in stack.parts if not part.source.layout]
    fields = {name: field for part in parts for name, field in part.plan.fields.items()}
    for name, field in fields.items():
        key = "catch" if name.removeprefix("catch_") in stack.given.fates else name
        unsettled = [part.number for part in parts if not part.source.missing.keys() & {name, key}]
        if field.form != "number" or name.startswith("@") or not unsettled:
            continue
        # As written, since units and sums of columns would disguise a code.
        counts = stack.sql(
            f"""select try_cast(replace(regexp_replace(cell, '^(-?99?9?)[, ](999)$', '\\1\\2'), ',', '.') as double)
                as value, sum(n)::bigint from (
                select unnest(string_split(text, ' + ')) as cell, n from (
                    select {identifier(f"{name}_text")} as text, count(*) as n from {stack.table}
                    where in_study is not false and {identifier(name)} is not null
                        and "row part" in ({", ".join(map(str, unsettled))}) group by 1))
            where isfinite(value) group by 1"""
        )
        # A negative amount makes its row invalid, which the ledger lists.
        found = {code: rows for code, rows in likely_codes(dict(counts)) if code > 0 or key not in _AMOUNTS}
        if any(code > 100 or code < 0 or sum(rows for _, rows in counts) > NEIGHBOURS for code in found):
            written = [f"{code:g}" for code in found]
            raise Ambiguous(
                f"{name} is {' or '.join(written)} in {sum(found.values()):,} of the rows of {stack.names}, which "
                f"looks like a code for a missing value. Give {stack.key} missing: {{{key}: [{', '.join(written)}]}} "
                f"if it is one, or missing: {{{key}: []}} if it is a true value.",
                f"missing.{key}",
                [[int(code) if code % 1 == 0 else code for code in found], []],
                stack.key,
            )


def likely_codes(counts: Mapping[float, int]) -> Iterator[tuple[float, int]]:
    """Values such as 999 that lie apart from all the others, or are far more common than those beside them."""
    codes = {value for value in counts if abs(value) > 8 and _CODE.fullmatch(f"{value:g}")}
    others = np.array([value for value in counts if value not in codes])
    for code in sorted(codes):
        if not len(others):
            apart, common = abs(code) >= 999, False
        else:
            low, high = others.min(), others.max()
            gap = max(code - high, low - code)
            apart = gap > max(high - low, abs(code) / 2) / 2 and (abs(code) > 100 or gap > high - low or code < 0)
            nearest = others[np.argsort(np.abs(others - code))[:NEIGHBOURS]]
            common = counts[code] >= 5 * max(counts[value] for value in nearest) and len(others) > NEIGHBOURS
        if apart or common:
            yield code, counts[code]


def _refuse_mixed_units(stack: Stack) -> None:
    """Refuse files whose amounts differ as only units do. A file that has its own key for the unit is believed."""
    for name, (key, amount, step) in _UNITS.items():
        if len(stack.parts) < 2 or not stack.has(*amount.split(" / ")):
            continue
        sizes = stack.sql(
            f"""select "row part", median({amount}) filter ({name} > 0), avg({amount}) from {stack.table}
            where in_study and {name} >= 0 and isfinite({amount}) and {amount} >= 0 group by 1
            having count(*) filter ({name} > 0) >= {LEAST_ROWS} order by 2"""
        )
        if not sizes or min(sizes[-1][i] / sizes[0][i] for i in (1, 2)) < step:
            continue
        small, large = stack.parts[sizes[0][0]], stack.parts[sizes[-1][0]]
        keys = [key, "hooks_unit"] if "hooks" in amount else [key]
        listed_sources = zip(stack.files.path, stack.files.sources, strict=True)
        own = {source.origin for written, source in listed_sources if written.model_fields_set & set(keys)}
        if not {small.source.origin, large.source.origin} <= own and not small.source.layout:
            raise DataError(
                f"{amount} is {sizes[-1][1] / sizes[0][1]:,.0f} times as large in {large.name} as in {small.name}, "
                f"as if their units differed. List both under path in {stack.key}, each with its own "
                f"{' or '.join(keys)}."
            )


def refuse_hooks_as_other_effort(sets: Stack, logbook: Stack | None) -> None:
    """The sets' rate is per their unit, so a logbook's hooks cannot raise it."""
    effort = sets.study.effort
    if not logbook or effort.in_hooks or logbook.given.effort_unit or any(map(_hooks_header, sets.parts)):
        return
    for part in logbook.parts:
        if (header := _hooks_header(part)) and "hooks_unit" not in part.source.model_fields_set:
            one_each = " If a row is one set, write effort: []." if effort.unit == SET else ""
            raise DataError(
                f"The effort of the sets is in {effort.name}, and that of {part.name} is read from {header}. "
                f"Name its column of {effort.name} in {logbook.key}, as in columns: {{effort: HEADER}}, or "
                f"convert the hooks with hooks_unit.{one_each}"
            )


def _hooks_header(part: StackedFile) -> str | None:
    return next((header for header in part.headers("hooks") if "hook" in header.lower()), None)
