"""The tables in a user's files: which go on in other sheets or files, and which input of a study each is."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catchrate.assist.drafting.amounts import EffortCandidates, catch_options, effort_options, is_named_as_catch
from catchrate.assist.drafting.columns import RECOGNIZED, Profile, Recognized, recognize
from catchrate.load.cells.staging import LABELS, TOTAL
from catchrate.load.cleaning.unread import piece_texts
from catchrate.load.layouts.frequencies import size_columns, year_columns
from catchrate.load.layouts.published import DECLARED
from catchrate.load.readers import tables_in
from catchrate.load.readers.table import SourceTable
from catchrate.study.sections.inputs import Reading
from catchrate.vocabulary import USUAL_HEADERS, bare, is_header, mentions, naming_species

MOST_CELLS = 30_000_000  # of one table: the rest is not looked at
SPECIES_TESTED = 50

_EFFORT = "effort"  # the kind of a table of sets or of a logbook, until the tables have been compared
_YEAR = r"^\D*(19|20)\d\d\D*$"


@dataclass
class Origin:
    """One file or sheet of an extract."""

    path: Path
    sheet: str | None  # None if the file has no other
    headers: dict[str, str]  # for each of the extract's columns that it has, its own header
    reading: Reading  # in a database, `sheet` is one of its tables

    @property
    def name(self) -> str:
        return f"{self.path.name}, {self.sheet_key} {self.sheet}" if self.sheet else self.path.name

    @property
    def sheet_key(self) -> str:
        """The key by which a study names it within its file."""
        return "table" if self.reading.table else "sheet"


@dataclass(eq=False)
class Extract:
    """A table of text from one or more files or sheets."""

    origins: list[Origin]
    frame: pd.DataFrame  # the cells as text
    written_once: list[str] = field(default_factory=list)  # the headers of the columns that `found` filled down

    @property
    def name(self) -> str:
        more = len(self.origins) - 1
        return f"{self.origins[0].name} (and {more} more)" if more else self.origins[0].name

    @cached_property
    def columns(self) -> list[Profile]:
        return [Profile(header, cells) for header, cells in self.frame.items()]

    @cached_property
    def found(self) -> Recognized:
        found = recognize(self.columns)
        for name in LABELS:
            if name in found and found[name].is_written_once:
                found.columns[name] = [Profile(found[name].header, found[name].cells.ffill())]
                self.written_once.append(found[name].header)
        return found

    @cached_property
    def efforts(self) -> EffortCandidates:
        return effort_options(self.found.free)

    @cached_property
    def layout(self) -> str | None:
        headers = set(map(bare, self.frame.columns))
        return next((name for name, layout in DECLARED.items() if any(map(headers.issuperset, layout.signs))), None)

    @property
    def is_dated(self) -> bool:
        in_names = all(re.search(_YEAR, origin.sheet or "") for origin in self.origins)
        return "date" in self.found or "year" in self.found or in_names

    @property
    def is_by_fish(self) -> bool:
        return "species" in self.found or "fate" in self.found

    @property
    def may_be_sample(self) -> bool:
        """Whether its fish may be only those that were looked at. A record of all that was caught gives their fates."""
        is_measured = "length" in self.found or "sex" in self.found
        return self.is_called("sample") or (is_measured and "fate" not in self.found)

    @property
    def is_frequency_table(self) -> bool:
        """Whether it counts lengths in a column for each year, or years in a column for each length."""
        headers = [column.header for column in self.found.free]
        if "length" in self.found:
            return not self.is_dated and bool(year_columns(headers))
        return self.is_dated and bool(size_columns(headers))

    @property
    def effort_headers(self) -> list[str]:
        return [option.column.header for option in self.efforts.options if self.efforts.is_sure]

    @property
    def catch_headers(self) -> list[str]:
        return [column.header for column in self.found.free if is_named_as_catch(column)]

    @property
    def tonnes(self) -> Profile | None:
        """The column of Task 1's tonnes. IOTC's present file gives their unit in a column of its own."""
        unit = self.column("CATCH_UNIT_CODE")
        in_tonnes = unit and set(unit.counts.index) == {"MT"}
        for column in self.found.free:
            if column.is_amount and (is_header(column.bare, "tonnes") or (in_tonnes and column.bare == "catch")):
                return column
        return None

    @property
    def index(self) -> Profile | None:
        """The column of an index of abundance."""
        return next((one for one in self.found.free if one.mentions("index") and one.is_amount), None)

    def is_called(self, *topics: str) -> bool:
        """Whether the name of its file or sheet mentions any of these."""
        first = self.origins[0]
        return mentions(f"{first.path.name} {first.sheet or ''}", *topics)

    def column(self, *headers: str) -> Profile | None:
        return next((one for header in headers for one in self.columns if one.bare == bare(header)), None)


def extracts_in(path: Path, reading: Reading) -> Iterator[Extract]:
    wanted = [*RECOGNIZED, *USUAL_HEADERS, *(header for layout in DECLARED.values() for header in layout.headers)]
    tables = [table for table in tables_in(path, path.name, reading, wanted) if table.has_rows()]
    for table in tables:
        if len(frame := _frame(table)):
            sheet = table.sheet if reading.table or len(tables) > 1 or re.search(_YEAR, table.sheet or "") else None
            yield Extract([Origin(path.absolute(), sheet, {header: header for header in frame}, reading)], frame)


def _frame(table: SourceTable) -> pd.DataFrame:
    """The columns that a study can name, without the rows that are plainly no records."""
    named = {i: header for i, header in enumerate(table.header) if header and table.header.count(header) == 1}
    pieces, rows = [], 0
    for piece in table.pieces():
        pieces.append(piece_texts(piece, named))
        if (rows := rows + len(piece)) * len(named) > MOST_CELLS:
            break
    if not pieces or not named:
        return pd.DataFrame()
    frame = pd.concat(pieces, ignore_index=True).rename(columns=named)
    is_record = frame.notna().sum(axis=1) >= min(2, len(named))
    for header, cells in frame.iloc[:, :4].items():
        is_record &= ~(cells.str.match(TOTAL) | (cells == header)).fillna(False).astype(bool)
    return frame[is_record].reset_index(drop=True)


def parts_of(extracts: Sequence[Extract], species: str | None) -> tuple[dict[str, Extract], list[Extract]]:
    """The table for each input, and the tables that have no part."""
    groups: list[list[Extract]] = []
    for extract in extracts:
        if group := next((group for group in groups if _goes_on(group[0], extract)), None):
            group.append(extract)
        else:
            groups.append([extract])
    tables = [_stacked(group) for group in groups]
    kinds = {table: _kind(table, tables) for table in tables}
    if efforts := [table for table in tables if kinds[table] == _EFFORT]:
        parts = _sets_and_logbook(efforts, species)
    else:  # a table of sets need not give their effort, nor have headers that say anything
        possible = [table for table in tables if table.is_dated and _may_be_sets(table, kinds[table])]
        parts = {"sets": max(possible, key=lambda table: len(table.found.columns))} if possible else {}
    kinds |= _kinds_of_fish_tables([one for one in tables if kinds[one] == "catches"], parts.get("sets"), species)
    for table in sorted(tables, key=lambda table: -len(table.frame)):
        if (kind := kinds[table]) and kind != _EFFORT and table not in parts.values():
            parts.setdefault(kind, table)
    return parts, [table for table in tables if table not in parts.values()]


def _kinds_of_fish_tables(
    tables: list[Extract], sets: Extract | None, species: str | None
) -> dict[Extract, str | None]:
    """Which table of fish is the catch, if the sets do not hold that themselves. The others may give lengths.

    Counts come before single fish, and those before a sample.
    """

    def merit(table: Extract) -> tuple[bool | int, ...]:
        counts = [one for one in table.found.free if is_named_as_catch(one) and not one.mentions("kg", "t", "lb")]
        return (
            _is_linked(sets, table),
            not table.may_be_sample,
            bool(counts),
            bool(table.catch_headers),
            len(table.frame),
        )

    tables = [table for table in tables if table is not sets]
    best = max(tables, key=merit, default=None)
    is_plainly_the_catch = best and best.is_by_fish and not best.may_be_sample and _is_linked(sets, best)
    if best and sets and not is_plainly_the_catch and _has_own_catch(sets, best, species):
        best = None
    return {table: "catches" if table is best else "lengths" if "length" in table.found else None for table in tables}


def _is_linked(sets: Extract | None, table: Extract) -> bool:
    return sets is not None and "set_id" in sets.found and "set_id" in table.found


def _has_own_catch(sets: Extract, other: Extract, species: str | None) -> bool:
    """Whether a column of the sets is the catch of the species: the one asked for, or any of the other table."""
    levels = list(other.found["species"].counts.index[:SPECIES_TESTED]) if "species" in other.found else []
    headers = [one.header for one in sets.found.free if one.is_amount and not one.mentions("not_catch", "sample")]
    named = any(naming_species(name, headers) for name in ([species] if species else levels))
    return named or (len(levels) <= 1 and catch_options(sets.found.free, species).is_sure)


def _goes_on(first: Extract, other: Extract) -> bool:
    """Whether a table is more of the same records: another year's or another vessel's, say."""
    if first.layout or other.layout:
        return first.layout == other.layout
    is_apart = any(
        one.is_called("observed", "survey") or len(one.frame) > 2 * len(two.frame)
        for one, two in [(first, other), (other, first)]
    )
    if is_apart and first.is_called("logbook") != other.is_called("logbook"):
        return False
    if first.is_by_fish and not first.efforts.is_sure and first.may_be_sample != other.may_be_sample:
        return False
    pairs = _counterparts(first, other)
    in_sheets = first.origins[0].sheet or other.origins[0].sheet
    if bool(first.catch_headers) != bool(other.catch_headers) and not in_sheets:
        return False
    ours, theirs = first.effort_headers, other.effort_headers
    same_effort = set(ours) & set(map(pairs.get, theirs)) or not (ours or theirs)
    return bool(same_effort) and len(pairs) > 0.7 * max(len(first.columns), len(other.columns))


def _stacked(extracts: Sequence[Extract]) -> Extract:
    """The tables one below the other, under the first one's headers."""
    if len(extracts) == 1:
        return extracts[0]
    origins, frames = [], []
    for extract in extracts:
        ours = _counterparts(extracts[0], extract)
        frames.append(extract.frame.rename(columns=ours))
        [origin] = extract.origins
        origins.append(replace(origin, headers={ours.get(own, own): own for own in extract.frame}))
    return Extract(origins, pd.concat(frames, ignore_index=True))


def _counterparts(first: Extract, other: Extract) -> dict[str, str]:
    """For the other table's headers, those of the same columns in the first."""
    spelt = {bare(header): header for header in first.frame}
    pairs = {header: header for header in other.frame if header in first.frame}
    unpaired = [(header, spelt[bare(header)]) for header in other.frame if bare(header) in spelt]
    if not first.layout:
        ours, theirs = _roles(first), _roles(other)
        unpaired += [(theirs[name], ours[name]) for name in ours if name in theirs]
    for its, header in unpaired:
        if its not in pairs and header not in pairs.values():
            pairs[its] = header
    return pairs


def _roles(extract: Extract) -> dict[Any, str]:
    """The header that is known to hold each thing. An effort in another unit is another thing."""
    roles: dict[Any, str] = {
        (name, i, len(parts)): part.header
        for name, parts in extract.found.columns.items()
        for i, part in enumerate(parts)
    }
    efforts, is_named = extract.efforts
    if is_named and len(efforts) == 1:
        thousands = round(np.log10(np.median(efforts[0].column.values)) / 3)
        roles[efforts[0].unit, thousands] = efforts[0].column.header
    catches, is_sure = catch_options(extract.found.free)
    if is_sure and len(catches[0].columns) == 1:
        roles[catches[0].unit, catches[0].species] = catches[0].headers[0]
    return roles


def _kind(table: Extract, tables: Sequence[Extract]) -> str | None:
    """The input that a table is, as far as its own columns tell."""
    found = table.found
    if table.layout:
        return "task1" if table.layout == "iccat_t1nc" else _EFFORT
    linked = "set_id" in found or "date" in found
    # A table of catches may repeat its set's effort.
    sets = [other for other in tables if other.is_dated and other.efforts.is_sure and not other.is_by_fish]
    beside_sets = "set_id" in found and any("set_id" in other.found for other in sets)
    if table.efforts.is_sure and table.is_dated and not (table.is_by_fish and beside_sets):
        return _EFFORT
    if linked and table.is_by_fish and ("set_id" in found or "length" not in found):
        return "catches"
    if beside_sets and table.catch_headers and "length" not in found:  # a column for each species
        return "catches"
    if "length" in found and (linked or table.is_dated):
        return "lengths"
    if table.is_frequency_table:
        return "lengths"
    if table.column("triangle") and "lat" in found:
        return "mesh"
    if table.column("area_km2") and "lat" in found:
        return "grid"
    if "year" not in found or "date" in found or "lat" in found:
        return None
    if table.column("coverage"):
        return "coverage"
    return "task1" if table.tonnes else "series" if table.index else None


def _may_be_sets(table: Extract, kind: str | None) -> bool:
    found = table.found
    yearly = "year" in found and "date" not in found and len(found["year"].counts) == len(table.frame)
    placed = "date" in found or "lat" in found
    if kind is None:
        return not yearly and bool(placed or catch_options(found.free).options)
    return kind == "catches" and placed


def _sets_and_logbook(tables: list[Extract], species: str | None) -> dict[str, Extract]:
    """The sets are those called observed, or else those that have the catch, or else the smaller table."""

    def merit(table: Extract) -> tuple[bool | int, ...]:
        by_set = "date" in table.found or "set_id" in table.found
        catches = naming_species(species, table.catch_headers) if species else table.catch_headers
        named = (table.is_called("observed", "survey"), not table.is_called("logbook"))
        return (not table.layout, *named, by_set, bool(catches), -len(table.frame) if by_set else len(table.frame))

    sets, *others = sorted(tables, key=merit, reverse=True)
    # A yearly summary beside the sets is no logbook.
    fleets = [
        table
        for table in others
        if table.layout or table.is_called("logbook") or _total_effort(table) > 1.5 * _total_effort(sets)
    ]
    return {"sets": sets} | ({"logbook": max(fleets, key=lambda table: len(table.frame))} if fleets else {})


def _total_effort(table: Extract) -> float:
    options = table.efforts.options
    return float(options[0].column.values.sum()) if options else 0
