"""The columns that a list of terms stands for.

Every level of every term has a column, the reference too, so a vector of coefficients means the same in any part,
submodel or replicate. Which columns are free is settled for each fit, in `rank`.
"""

from collections.abc import Collection, Iterable, Mapping
from itertools import product

import numpy as np

from catchrate.errors import FitError
from catchrate.findings import Finding
from catchrate.stats.design.blocks import POSITION, TRIANGLE, Block, Feature
from catchrate.stats.design.mesh import OUTSIDE, Mesh
from catchrate.stats.design.sample import Category, Columns, Grid, combined, narrowed, numbers_of, positions
from catchrate.stats.design.splines import Basis
from catchrate.stats.terms import INTERCEPT, Term, Variable
from catchrate.stats.terms.formula import Formula
from catchrate.stats.terms.latent import LatentTerm

AT_ONCE = 8_192  # rows whose bases are held
MAX_LEVELS = 20_000
MAX_GROUPS = 200_000  # of a random term
MAX_COLUMNS = 3_000  # beside those of the largest term, of random terms and of fields


class Coding:
    """The columns of some terms, with the levels, knots and scales of the sets. Column `size` stands for no column."""

    def __init__(
        self, terms: Iterable[Term], columns: Columns, mesh: Mesh | None = None, grid: Grid | None = None
    ) -> None:
        # Margins get columns too: a term may have to give way to them, and centring a number moves effect into them.
        terms = list(terms)
        self.terms = (INTERCEPT, *Formula.of([*terms, *(margin for term in terms for margin in term.margins())]).terms)
        self.mesh = mesh if Formula(self.terms).has_field else None
        located = self.mesh.locate(*positions(grid.columns))[0] if self.mesh and grid else np.empty(0, int)
        self.grid_triangles = np.unique(located[located != OUTSIDE])
        self.levels: dict[str, tuple[str, ...]] = {}
        self.bases: dict[Variable, Basis] = {}
        for term in self.terms:
            self._learn(term, columns)
        self.blocks: dict[Term, Block] = {}
        self.size = entries = 0
        for term in self.terms:
            block = self.blocks[term] = self._block(term, columns, entries)
            self.size, entries = block.columns.stop, block.entries.stop
        self._refuse_too_many()
        self.entry_features = [feature for block in self.blocks.values() for feature in block.features]
        self.features = tuple(dict.fromkeys(self.entry_features))

    def _learn(self, term: Term, columns: Columns) -> None:
        categories = {name: column for name in term.columns if isinstance(column := columns[name], Category)}
        if finding := term.wrong_type(categories):
            raise FitError(finding)
        self.levels |= {name: category.levels for name, category in categories.items()}
        for variable in term.variables:
            if variable not in self.bases and (variable.is_spline or variable.column not in categories):
                self.bases[variable] = variable.basis(numbers_of(columns[variable.column]))

    def _block(self, term: Term, columns: Columns, first_entry: int) -> Block:
        names = tuple(variable.column for variable in term.variables if variable not in self.bases)
        categories = list(self.categories(columns, names).values())
        cells = combined(categories, len(categories[0]) if names else 1)
        first = np.unique(narrowed(cells), return_index=True)[1]
        keys = cells[first]
        codes = np.array([category.codes[first] for category in categories], int).reshape(len(names), len(keys))
        numbers = sorted(variable for variable in term.variables if variable in self.bases)
        features = product(*([(number, k) for k in range(self.bases[number].width)] for number in numbers))
        levels = {name: self.levels[name] for name in names}
        block = Block(term, levels, keys, codes, tuple(features), self.size, first_entry)
        return term.block(block, self.mesh) if isinstance(term, LatentTerm) else block

    def _refuse_too_many(self) -> None:
        widths = {term: block.width for term, block in self.blocks.items() if not (term.is_spatial or term.groups)}
        largest = max((term for term in widths if self.blocks[term].is_categorical), key=widths.__getitem__)
        for term, limit in [(largest, MAX_LEVELS), *((term, MAX_GROUPS) for term in self.terms if term.groups)]:
            if (count := self.blocks[term].width) > limit:
                raise FitError(Finding("too_many_levels", term=str(term), count=count, limit=limit))
        if (rest := sum(widths.values()) - widths.pop(largest)) > MAX_COLUMNS:
            terms = [str(largest), str(max(widths, key=widths.__getitem__))]
            raise FitError(Finding("too_many_coefficients", count=rest, limit=MAX_COLUMNS, terms=terms))

    def categories(self, columns: Columns, names: Iterable[str] | None = None) -> dict[str, Category]:
        """These columns in this coding's levels, by default all, the one with most levels first, and any triangles."""
        if names is None:
            names = sorted(self.levels, key=lambda name: (-len(self.levels[name]), name))
            return self.categories(columns, names) | self.triangles(columns)
        found = {name: columns[name] for name in names}
        return {name: c.recoded(self.levels[name]) for name, c in found.items() if isinstance(c, Category)}

    def triangles(self, columns: Columns) -> dict[str, Category]:
        """Each row's triangle, as one more category, if there is a mesh. A row with no position has none."""
        if self.mesh is None:
            return {}
        return {TRIANGLE: Category.unnamed(self._located(columns)[0], len(self.mesh.triangles))}

    def _located(self, columns: Columns) -> tuple[np.ndarray, np.ndarray]:
        assert self.mesh
        lat, lon = positions(columns)
        triangles, weights = self.mesh.locate(lat, lon)
        if len(outside := np.flatnonzero((triangles == OUTSIDE) & np.isfinite(lat + lon))):
            raise FitError(Finding("outside_mesh", count=len(outside), lat=lat[outside[0]], lon=lon[outside[0]]))
        return triangles, weights

    def pattern_columns(self, cells: Mapping[str, Category], count: int) -> np.ndarray:
        """[cell, entry] → column: the columns that the sets of each cell have."""
        pattern_columns = np.empty((count, len(self.entry_features)), np.int32)
        for block in self.blocks.values():
            pattern_columns[:, block.entries] = block.columns_of(cells, count, self.size)
        return pattern_columns

    def values(self, features: Collection[Feature], columns: Columns, count: int) -> np.ndarray:
        """[feature, row]: the features' values in rows that have these columns."""
        values = np.empty((len(features), count))
        self.fill(values, features, columns, np.arange(count))
        return values

    def fill(self, values: np.ndarray, features: Collection[Feature], columns: Columns, rows: np.ndarray) -> None:
        """Puts the features of these rows in `values`, a piece at a time, so that no spline's basis is held whole."""
        needed = {variable for feature in features for variable, _ in feature}
        numbers = {each: numbers_of(columns[each.column]) for each in needed - {POSITION}}
        weights = self._located(columns)[1] if POSITION in needed else None
        for first in range(0, len(rows), AT_ONCE):
            piece, some = values[:, first : first + AT_ONCE], rows[first : first + AT_ONCE]
            bases = {each: self.bases[each](own[some]) for each, own in numbers.items()}
            if weights is not None:
                bases[POSITION] = weights[:, some]
            piece[:] = 1
            for row, feature in zip(piece, features, strict=True):
                for variable, k in feature:
                    row *= bases[variable][k]

    def mask(self, terms: Iterable[Term]) -> np.ndarray:
        """Which columns these terms have."""
        mask = np.zeros(self.size + 1, bool)
        for term in terms:
            mask[self.blocks[term].columns] = True
        return mask

    def block_of(self, column: int) -> Block:
        return next(block for block in self.blocks.values() if column < block.columns.stop)

    def name(self, column: int) -> str:
        """A column's name, such as `quarter[2]:area[B]`."""
        block = self.block_of(column)
        return block.name(column - block.first_column)

    def cell(self, column: int) -> dict[str, str]:
        """Each category's level in a column."""
        block = self.block_of(column)
        return block.cell(column - block.first_column)
