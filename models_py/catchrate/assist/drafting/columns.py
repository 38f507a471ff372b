"""What a file's headers and cells tell of its columns, and which of them give a row's time, place and identity."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile

import numpy as np
import pandas as pd

from catchrate.load.cells import dates, periods
from catchrate.load.cells.periods import MINGUO, WESTERN
from catchrate.load.cleaning.values import likely_codes
from catchrate.vocabulary import bare, fate_in, header_rank, is_header, may_be_header, mentions, taxon_in, words_of

SPELLINGS_TESTED = 300
AXES = ("lat", "lon")
# A column that might be two of these is taken for the earlier.
RECOGNIZED = (
    *("date", "year", "month", "day", "quarter", *AXES),
    *("vessel", "set_id", "trip", "species", "fate", "sex", "length"),
)


@dataclass(frozen=True, eq=False)
class Profile:
    """One column of a file, as far as it can be judged before anything is known of it."""

    header: str
    cells: pd.Series  # text, which is missing where a cell is empty

    @cached_property
    def bare(self) -> str:
        return bare(words_of(self.header))

    @cached_property
    def counts(self) -> pd.Series:
        """The rows that have each spelling, the commonest first."""
        return self.cells.value_counts().astype(int)

    @property
    def filled(self) -> float:
        return float(self.counts.sum() / max(1, len(self.cells)))

    def mentions(self, *topics: str) -> bool:
        return mentions(self.header, *topics)

    @cached_property
    def tested(self) -> pd.Series:
        """As many of `counts` as are needed to judge the column."""
        return self.counts.iloc[:: 1 + len(self.counts) // SPELLINGS_TESTED]

    def share(self, test: Callable[[str], object]) -> float:
        """The share of the cells that pass, of those that are not empty."""
        return float(sum(n for cell, n in self.tested.items() if test(cell)) / max(1, self.tested.sum()))

    @cached_property
    def is_numeric(self) -> bool:
        return self.share(lambda cell: _number(cell) is not None) > 0.8

    @cached_property
    def _numbers(self) -> pd.Series:
        spellings = self.counts if self.is_numeric else self.counts.iloc[:0]
        values = np.array([_number(cell) for cell in spellings.index.tolist()], dtype=float)
        return pd.Series(spellings.to_numpy()).groupby(np.where(np.isfinite(values), values, np.nan)).sum()

    @cached_property
    def missing_codes(self) -> list[float]:
        return [code for code, _ in likely_codes(self._numbers.to_dict())]

    @cached_property
    def values(self) -> np.ndarray:
        """Its numbers in rising order, without the codes for a missing value."""
        numbers = self._numbers.drop(self.missing_codes)
        return np.repeat(numbers.index.to_numpy(float), numbers.to_numpy(int))

    @property
    def is_whole(self) -> bool:
        return bool(len(self.values)) and np.mean(self.values % 1 == 0) > 0.99

    @property
    def zeros(self) -> float:
        """The share of the rows that are 0 or empty."""
        return 1 - np.count_nonzero(self.values) / max(1, len(self.cells))

    @property
    def is_amount(self) -> bool:
        """Whether it holds numbers that are not negative, and do not merely count the rows."""
        if not len(self.values) or np.mean(self.values < 0) > 0.02:
            return False
        return not (len(self.values) > 20 and self.is_whole and np.mean(np.diff(self.values) == 1) > 0.9)

    @property
    def is_written_once(self) -> bool:
        """Whether it has a value in the first row and in few others, as if written only where it changes."""
        filled = self.cells.notna().to_numpy()
        return (
            2 <= filled.sum() <= len(filled) / 2 and filled[0] and 2 * (filled[1:] & filled[:-1]).sum() < filled.sum()
        )

    def describe(self) -> str:
        """The evidence that a user needs to choose it."""
        values = self.values
        if not len(values):
            return ", ".join(cell[:30] for cell in self.counts.index[:5]) or "empty"
        parts = [f"{_short(values[0])} to {_short(values[-1])}", f"mean {_short(values.mean())}"]
        if values[0] == 0:
            parts.append(f"{max(0.01, np.sum(values == 0) / len(self.cells)):.0%} zeros")
        if self.filled < 0.995:
            parts.append(f"{1 - self.filled:.0%} empty")
        return ", ".join(parts)


def _number(cell: str) -> float | None:
    """A cell's number, near enough to judge a column by. The load stage decides what a cell is."""
    if not re.fullmatch(r"[-+]?[\d.,' \xa0]{0,30}\d([eE][-+]?\d{1,3})?", cell):
        return None
    if re.fullmatch(r"-?[1-9]\d{0,2}([,' \xa0]\d{3})+(\.\d+)?", cell):
        cell = re.sub(r"[,' \xa0]", "", cell)
    elif "," in cell or cell.count(".") > 1:
        cell = re.sub(r"[.' \xa0]", "", cell).replace(",", ".")
    try:
        return float(cell)
    except ValueError:
        return None


def _short(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


@dataclass
class Recognized:
    """The columns of a table that have one of our names, and the rest."""

    columns: dict[str, list[Profile]] = field(default_factory=dict)  # by our name
    guessed: set[str] = field(default_factory=set)
    free: list[Profile] = field(default_factory=list)  # the other columns that are not empty

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Profile:
        return self.columns[name][0]

    def take(self, name: str, parts: Sequence[Profile], is_sure: bool = True) -> None:
        self.columns.setdefault(name, []).extend(parts)
        self.free = [column for column in self.free if column not in parts]
        if not is_sure:
            self.guessed.add(name)

    @property
    def species(self) -> list[Profile]:
        """Every column of species, since a file may give a code, a name and a scientific name."""
        others = [column for column in self.free if may_be_header(column.bare, "species")]
        return [self["species"], *others] if "species" in self else []


def recognize(columns: Sequence[Profile]) -> Recognized:
    """Find each column by our own name, then by another header, then by its cells alone. The cells must always fit."""
    found = Recognized(free=[column for column in columns if column.filled])
    for name in RECOGNIZED:
        if own := [column for column in found.free if column.bare == bare(name) and _fits(name, column)]:
            found.take(name, own[:1])
    for name in [name for name in RECOGNIZED if name not in found]:
        ranks = {column: header_rank(column.bare, name) for column in found.free}
        fitting = {column: rank for column, rank in ranks.items() if rank is not None and _fits(name, column)}
        if fitting:
            found.take(name, [min(fitting, key=fitting.__getitem__)], list(fitting.values()).count(0) == 1)
    for axis in sorted(AXES, key=lambda axis: axis not in found):
        if axis in found:
            found.take(axis, _further_parts(axis, found[axis], found.free))
        elif parts := _before_hemisphere(axis, columns, found.free):
            found.take(axis, parts, is_sure=False)
    tests = {"date": _holds_dates, "year": _holds_years, "species": _holds_species, "fate": _holds_fates}
    for name, test in tests.items():
        known = name in found or (name in ("date", "year") and ("date" in found or "year" in found))
        if not known and (column := next(filter(test, found.free), None)):
            found.take(name, [column], is_sure=False)
    return found


def _fits(name: str, column: Profile) -> bool:
    if name == "year":
        return column.share(lambda cell: periods.year(cell) or periods.year(cell, MINGUO)) > 0.8
    if name in periods.READERS:
        return column.share(periods.READERS[name]) > 0.8
    if name == "date":
        return _share_of_dates(column, [*dates.ORDERS, "excel"]) > 0.8
    if name in AXES:
        return column.share(lambda cell: re.search(r"\d", cell)) > 0.8
    if name == "species":
        return not (column.mentions("total") and column.is_numeric)
    return column.is_amount if name == "length" else True


def _share_of_dates(column: Profile, orders: Sequence[str]) -> float:
    days = {cell: re.sub(dates.TIME_OF_DAY, "", cell[:100]) for cell in column.tested.index}
    readings = [dates.read_dates(days.values(), order, calendar) for calendar in (WESTERN, MINGUO) for order in orders]
    return column.share(lambda cell: any(read[days[cell]] for read in readings))


def _holds_dates(column: Profile) -> bool:
    packed = column.share(lambda cell: re.fullmatch(r"(19|20)\d\d(0\d|1[012])[0-3]\d", cell)) > 0.98
    return (packed or not column.is_numeric) and _share_of_dates(column, list(dates.ORDERS)) > 0.9


def _holds_years(column: Profile) -> bool:
    is_in_range = column.is_whole and column.values[0] >= 1900 and column.values[-1] < 2100
    return is_in_range and not column.mentions("hooks", "effort")


def _holds_species(column: Profile) -> bool:
    return not column.mentions("target") and len(column.counts) > 1 and column.share(taxon_in) > 0.5


def _holds_fates(column: Profile) -> bool:
    fates = {fate_in(cell) for cell in column.counts.index[:10]}
    return "retained" in fates and len(fates - {None}) > 1 and len(column.counts) <= 10


def _before_hemisphere(axis: str, columns: Sequence[Profile], free: list[Profile]) -> list[Profile]:
    """A column of hemispheres shows that the one or two before it are a position, whatever they are called."""
    for at, side in enumerate(columns):
        if side in free and is_header(side.bare, f"{axis}_hemisphere"):
            parts = list(takewhile(lambda one: one in free and one.is_amount, columns[:at][::-1]))[:2][::-1]
            if len(parts) == 2 and not (parts[0].is_whole and parts[1].values[-1] < 60):
                del parts[0]
            return [*parts, side] if parts and len(np.unique(parts[0].values)) > 4 else []
    return []


def _further_parts(axis: str, degrees: Profile, free: list[Profile]) -> list[Profile]:
    """The minutes, seconds and compass letter of a position, where they have columns of their own."""
    stem = re.sub("(deg(rees?)?|d|(?<=度)度|1)$", "", degrees.bare)
    if degrees.bare.endswith("1"):  # one header is merged over the parts
        parts = [[one for one in free if degrees.is_whole and one.bare == f"{stem}{number}"] for number in (2, 3, 4)]
    else:
        headers = {one: re.sub(f"^{re.escape(stem)}", axis, one.bare) for one in free}  # SetLatMin is as LatMin
        parts = [
            [one for one in free if any(may_be_header(text, f"{axis}_{part}") for text in (one.bare, headers[one]))]
            for part in ("minutes", "seconds", "hemisphere")
        ]
    return [candidates[0] for candidates in parts if candidates]
