"""The tables in a user's files, with those that go on in other sheets or files stacked."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from catchrate.assist.drafting.amounts import EffortOption, catch_options, effort_options
from catchrate.assist.drafting.profiles import Profile
from catchrate.assist.drafting.recognition import WANTED, Recognized, recognize
from catchrate.load.blanks import LABELS
from catchrate.load.layouts import LAYOUTS
from catchrate.load.readers import tables_in
from catchrate.load.readers.header import bare, words_of
from catchrate.load.readers.table import SourceTable
from catchrate.load.staging import TOTAL
from catchrate.load.typed import EMPTY
from catchrate.study.inputs import Reading

MOST_CELLS = 30_000_000  # of one table: the rest is not looked at

_YEAR = r"^\D*(19|20)\d\d\D*$"
_SIGNS = [
    ("iccat_t2ce", {"squaretypecode"}),
    ("iccat_t1nc", {"geargroupcode", "catchtypecode"}),
    ("iccat_t1nc", {"geargrp", "qtyt"}),
    ("iotc", {"monthstart", "effortunits"}),
    ("iotc", {"monthstart", "fishinggroundcode"}),
    ("wcpfc", {"hhooks", "yy"}),
    ("iattc", {"latc5", "lonc5", "hooks"}),
]


@dataclass
class Origin:
    """One file or sheet of an extract."""

    path: Path
    sheet: str | None  # None if the file has no other
    headers: dict[str, str]  # for each of the extract's columns that it has, its own header

    @property
    def name(self) -> str:
        return f"{self.path.name}, sheet {self.sheet}" if self.sheet else self.path.name


@dataclass(eq=False)
class Extract:
    origins: list[Origin]
    frame: pd.DataFrame  # the cells as text
    written_once: list[str] = field(default_factory=list)  # the headers of the columns that `found` filled down

    @property
    def name(self) -> str:
        more = len(self.origins) - 1
        return self.origins[0].name + f" (and {more} more)" * bool(more)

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
    def efforts(self) -> tuple[list[EffortOption], bool]:
        return effort_options(self.found.free)

    @cached_property
    def layout(self) -> str | None:
        headers = set(map(bare, self.frame.columns))
        return next((name for name, signs in _SIGNS if signs <= headers), None)

    @property
    def is_dated(self) -> bool:
        in_names = all(re.search(_YEAR, origin.sheet or "") for origin in self.origins)
        return "date" in self.found or "year" in self.found or in_names

    def is_called(self, pattern: str) -> bool:
        """Whether the name of its file or sheet says this."""
        first = self.origins[0]
        return bool(re.search(pattern, words_of(f"{first.path.name} {first.sheet or ''}")))

    def column(self, *headers: str) -> Profile | None:
        return next((one for header in headers for one in self.columns if one.bare == bare(header)), None)


def extracts_in(path: Path) -> Iterator[Extract]:
    wanted = [*WANTED, *(header for layout in LAYOUTS.values() for header in layout.headers)]
    tables = [table for table in tables_in(path, path.name, Reading(), wanted) if table.has_rows()]
    for table in tables:
        if len(frame := _frame(table)):
            sheet = table.sheet if len(tables) > 1 or re.search(_YEAR, table.sheet or "") else None
            yield Extract([Origin(path.absolute(), sheet, {header: header for header in frame})], frame)


def _frame(table: SourceTable) -> pd.DataFrame:
    """The columns that a study can name, without the rows that are plainly no records."""
    named = {i: header for i, header in enumerate(table.header) if header and table.header.count(header) == 1}
    pieces, rows = [], 0
    for piece in table.pieces():
        cells = piece["cells"].combine_chunks()
        text = pc.utf8_trim_whitespace(cells.values)
        text = pc.if_else(pc.is_in(pc.utf8_lower(text), pa.array(EMPTY)), None, text)
        starts = cells.offsets.to_numpy()
        at = {header: pa.array(starts[:-1] + i, mask=np.diff(starts) <= i) for i, header in named.items()}
        pieces.append(pa.table({header: text.take(indices) for header, indices in at.items()}))
        if (rows := rows + len(cells)) * len(named) > MOST_CELLS:
            break
    if not pieces or not named:
        return pd.DataFrame()
    frame = pa.concat_tables(pieces).to_pandas(types_mapper=pd.ArrowDtype)
    asides = frame.notna().sum(axis=1) < min(2, len(named))
    for header in frame.columns[:4]:
        says = pc.or_(
            pc.match_substring_regex(pa.array(frame[header]), TOTAL), pc.equal(pa.array(frame[header]), header)
        )
        asides |= says.fill_null(False).to_numpy(zero_copy_only=False)
    return frame[~asides].reset_index(drop=True)


def stacked(extracts: Sequence[Extract]) -> Extract:
    """One below the other, under the first one's headers."""
    if len(extracts) == 1:
        return extracts[0]
    origins, frames = [], []
    for extract in extracts:
        ours = counterparts(extracts[0], extract)
        frames.append(extract.frame.rename(columns=ours))
        [origin] = extract.origins
        origins.append(Origin(origin.path, origin.sheet, {ours.get(own, own): own for own in extract.frame}))
    return Extract(origins, pd.concat(frames, ignore_index=True))


def counterparts(first: Extract, other: Extract) -> dict[str, str]:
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
        roles[efforts[0].unit, round(np.log10(np.median(efforts[0].column.values)) / 3)] = efforts[0].column.header
    catches, is_sure = catch_options(extract.found.free)
    if is_sure and len(catches[0].columns) == 1:
        roles[catches[0].unit, catches[0].species] = catches[0].headers[0]
    return roles
