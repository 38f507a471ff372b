"""One column of a file, as far as it can be judged before anything is known of it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from catchrate.load.codes import likely_codes
from catchrate.load.readers.header import bare, words_of

SPELLINGS_TESTED = 300


@dataclass(frozen=True, eq=False)
class Profile:
    header: str
    cells: pd.Series  # text, which is missing where a cell is empty

    @cached_property
    def words(self) -> str:
        return words_of(self.header)

    @cached_property
    def bare(self) -> str:
        return bare(self.words)

    @cached_property
    def counts(self) -> pd.Series:
        """The rows that have each spelling, the commonest first."""
        return self.cells.value_counts().astype(int)

    @property
    def filled(self) -> float:
        return float(self.counts.sum() / max(1, len(self.cells)))

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.words))

    def share(self, test: Callable[[str], object]) -> float:
        """The share of the cells that pass, of those that are not empty."""
        some = self.counts.iloc[:: 1 + len(self.counts) // SPELLINGS_TESTED]
        return float(sum(n for cell, n in some.items() if test(cell)) / max(1, some.sum()))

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
        """Numbers that are not negative, and do not merely count the rows."""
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
        parts += [f"{max(0.01, np.sum(values == 0) / len(self.cells)):.0%} zeros"] * int(values[0] == 0)
        return ", ".join(parts + [f"{1 - self.filled:.0%} empty"] * (self.filled < 0.995))


def _number(cell: str) -> float | None:
    """Near enough to judge a column by. The load stage decides what a cell is."""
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
