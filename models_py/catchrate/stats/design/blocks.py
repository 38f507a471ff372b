"""One term's columns in a design.

No row of the model matrix is ever stored: a set's row is the *entries* of its cell of categories, each times one of the
set's numeric *features*. For a term on the mesh, the triangle in which a set lies is one more category, and its weights
on the corners are three features.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from catchrate.stats.design.sample import Category, combined
from catchrate.stats.terms import Term, Variable

TRIANGLE = "lat, lon"  # a name that no column can have
POSITION = Variable(TRIANGLE)

Feature = tuple[tuple[Variable, int], ...]  # a product of basis functions; the empty one is 1


@dataclass(frozen=True)
class Block:
    """For each of the term's features, there is a column for each combination of levels that the sets have."""

    term: Term
    levels: Mapping[str, tuple[str, ...]]  # of each of its categories. Numbers, such as years, are in order of value
    keys: np.ndarray  # of the combinations, sorted
    codes: np.ndarray  # [category, combination]
    features: tuple[Feature, ...]
    first_column: int
    first_entry: int

    @property
    def categories(self) -> tuple[str, ...]:
        return tuple(self.levels)

    @property
    def width(self) -> int:
        return len(self.keys) * len(self.features)

    @property
    def columns(self) -> slice:
        return slice(self.first_column, self.first_column + self.width)

    @property
    def entries(self) -> slice:
        return slice(self.first_entry, self.first_entry + len(self.features))

    @property
    def is_categorical(self) -> bool:
        return self.features == ((),)

    @property
    def cells(self) -> dict[str, Category]:
        """Each category's level in each combination."""
        return {name: Category(codes, self.levels[name]) for name, codes in zip(self.levels, self.codes, strict=True)}

    def columns_of(self, cells: Mapping[str, Category], count: int, missing: int) -> np.ndarray:
        """[cell, feature] → column, or `missing` for a combination that no set has."""
        keys = combined((cells[name] for name in self.levels), count)
        place = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        columns = self.first_column + place[:, None] + len(self.keys) * np.arange(len(self.features))
        return np.where((self.keys[place] == keys)[:, None], columns, missing)

    def same_columns_in(self, other: "Block", missing: int) -> np.ndarray:
        """For each column, that of the same levels in the term's block for other sets, or `missing`."""
        cells = {name: category.recoded(other.levels[name]) for name, category in self.cells.items()}
        return other.columns_of(cells, len(self.keys), missing).T.ravel()

    def cell(self, number: int) -> dict[str, str]:
        """Each category's level in one of the block's columns, which are numbered from 0."""
        codes = self.codes[:, number % len(self.keys)]
        return {name: levels[code] for (name, levels), code in zip(self.levels.items(), codes, strict=True)}

    def name(self, number: int) -> str:
        """The name of one of the block's columns, such as `quarter[2]:ns(depth, 3)[1]`."""
        levels, functions, words = self.cell(number), dict(self.features[number // len(self.keys)]), []
        for variable in self.term.variables:
            if variable.column in levels:
                words.append(f"{variable}[{levels[variable.column]}]")
            else:
                words.append(f"{variable}[{functions[variable] + 1}]" if variable.is_spline else str(variable))
        return ":".join(words) or "intercept"
