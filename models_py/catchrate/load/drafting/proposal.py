"""The keys with which a file is read as sets."""

import re
from pathlib import Path

from catchrate.errors import DataError
from catchrate.load.ambiguity import Ambiguous
from catchrate.load.drafting.recognition import WANTED, Column, recognize, sample_columns
from catchrate.load.drafting.trial import Draft, Facts, try_reading
from catchrate.load.layouts import LAYOUTS
from catchrate.load.tables import open_tables
from catchrate.load.tables.header import bare, positions
from catchrate.load.tables.table import Table
from catchrate.study.inputs import Reading

_SIGNS = {
    "iccat_t2ce": ("squaretypecode",),
    "iotc": ("monthstart", "effortunits"),
    "wcpfc": ("hhooks", "yy"),
    "iattc": ("latc5", "lonc5", "hooks"),
}
_SPECIES = ("SMA", "BSH", "MAK", "SKH", "SWO", "BET", "YFT", "ALB")
_WHAT = {"year": "a date or a year", "hooks": "hooks", "catch": "a catch"}


def propose(path: Path) -> tuple[Draft, Facts, list[Column]]:
    """The draft, what it makes of the file, and the columns that it does not use."""
    draft = Draft(path.absolute())
    table = _opened(draft)
    headers = set(map(bare, table.header))
    if layout := next((name for name, signs in _SIGNS.items() if headers.issuperset(signs)), None):
        return draft, _published(draft, table, layout), []
    columns = sample_columns(table)
    found, guessed = recognize(columns)
    trip = found.pop("trip", [])
    for name, what in _WHAT.items():
        if name not in found and not (name == "year" and "date" in found):
            raise _not_sets(table, what)
    draft.columns = found
    draft.notes |= dict.fromkeys(guessed, "GUESS: check that this is the right column")
    if len(found["catch"]) > 1:
        draft.notes["catch"] = "GUESS: these are added up. Check that no fish is counted in two of them"
    facts = _with_units(draft, _without_obstacles(draft, trip))
    if "hooks" in guessed and facts.invalid > facts.rows / 2:
        raise _not_sets(table, "hooks")
    used = {header for headers in found.values() for header in headers}
    return draft, facts, [column for column in columns if column.header not in used and column.cells]


def _not_sets(table: Table, what: str) -> DataError:
    return DataError(
        f"No column of {table.name} looks like {what}. Its header is: {', '.join(table.header[:40])}.\n"
        "Give catchrate init the file with a row for each set, and its date, hooks and catch."
    )


def _opened(draft: Draft) -> Table:
    wanted = [*WANTED, *(header for layout in LAYOUTS.values() for header in layout.headers)]
    try:
        return open_tables(draft.path, draft.path.name, Reading(**draft.keys), wanted)[0]
    except Ambiguous as doubt:
        draft.settle(doubt)
        return _opened(draft)


def _published(draft: Draft, table: Table, layout: str) -> Facts:
    """The first of the usual species, in the unit of which the file has the most strata."""
    draft.keys["layout"] = layout
    suffixes = ("", "n", "no", "mt", "c")
    codes = [code for code in _SPECIES if any(positions(table.header, code + suffix) for suffix in suffixes)]
    readings, refusals = [], []
    for code in codes or _SPECIES[:1]:
        draft.code = code
        for unit in ("number", "kg"):
            draft.keys["catch_unit"] = unit
            try:
                readings.append((try_reading(draft), code, unit))
            except DataError as error:
                refusals.append(error)
        if any(facts.zero_catches < facts.rows for facts, _, _ in readings):
            break
    if not readings:
        raise refusals[0]
    facts, draft.code, unit = max(readings, key=lambda one: (one[0].zero_catches < one[0].rows, one[0].rows))
    draft.guess("catch_unit", unit, "the unit in which most strata are reported")
    return facts


def _without_obstacles(draft: Draft, trip: list[str]) -> Facts:
    """Set aside optional columns that would make many rows invalid."""
    facts = try_reading(draft)
    if facts.repeated_ids > facts.rows / 10 and trip:
        draft.columns["set_id"] = [*trip, *draft.columns["set_id"]]
        draft.notes["set_id"] = "GUESS: a set's number starts again on each trip"
        facts = try_reading(draft)
    obstacles = {name: "many of its cells cannot be read" for name, n in facts.unreadable.items() if n > facts.rows / 5}
    if facts.repeated_ids > facts.rows / 25:
        obstacles["set_id"] = "its values repeat"
    optional = {"set_id", "lat", "lon", "day", "month", "quarter", *(["date"] if "year" in draft.columns else [])}
    for name in optional & obstacles.keys():
        draft.notes[name] = f"GUESS: {', '.join(draft.columns[name])} is not used, since {obstacles[name]}"
        draft.columns[name] = []
    return try_reading(draft) if optional & obstacles.keys() else facts


def _with_units(draft: Draft, facts: Facts) -> Facts:
    before = dict(draft.keys)
    hooks, catch = draft.columns["hooks"][0], draft.columns["catch"][0]
    if gear := re.search("skate|basket", hooks.lower()):
        draft.guess("hooks_unit", 100 if gear[0] == "skate" else 10, f"put the number of hooks on a {gear[0]} here")
    elif re.search("1,?000|thousand", hooks.lower()) or facts.usual_hooks < (100 if facts.fractional_hooks else 6):
        draft.guess("hooks_unit", 1000, "the column looks like thousands of hooks")
    if re.search(r"(\b|_)(t|mt|tonnes?|tons?)\b", catch.lower()):
        draft.guess("catch_unit", "t", "from the column's header")
    elif re.search("kg|weight|wt", catch.lower()) or facts.fractional_catches > facts.rows / 100:
        draft.guess("catch_unit", "kg", "the catch looks like a weight")
    if facts.empty_catches > facts.rows / 25 and not facts.zero_catches:
        draft.guess("empty_catch", "zero", "many catch cells are empty and none is 0")
    return facts if draft.keys == before else try_reading(draft)
