"""The columns that a list of terms stands for.

Every level of every term has a column, the reference too, so a vector of coefficients means the same in any part,
sub-model or replicate. Which columns are free is settled for each fit (`structure`). No row of the matrix is ever
stored: a set's row is the *entries* of its cell of categories, each times one of the set's numeric *features*.
For a field, the triangle in which a set lies is one more category, and its weights on the corners are three features.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.mesh import OUTSIDE, Mesh
from catchrate.stats.design.sample import UNSEEN, Category, Columns, combined, narrowed, numbers_of, positions
from catchrate.stats.design.splines import Basis, basis_for
from catchrate.stats.terms.formula import INTERCEPT, Field, Formula, RandomIntercept, Term, Variable

MAX_LEVELS = 20_000
MAX_COLUMNS = 3_000  # beside those of the largest term, and of fields
MAX_FIELD_EFFECTS = 45_000  # of one field: its knots times its years
TRIANGLE = "lat, lon"  # a name that no column can have
POSITION = Variable(TRIANGLE)

Feature = tuple[tuple[Variable, int], ...]  # a product of basis functions; the empty one is 1


@dataclass(frozen=True)
class Block:
    """One term's columns: for each of its features, one for each combination of levels that the sets have."""

    term: Term
    categories: tuple[str, ...]
    keys: np.ndarray  # of the combinations, sorted
    codes: np.ndarray  # [category, combination]
    features: tuple[Feature, ...]
    first_column: int
    first_entry: int

    @property
    def columns(self) -> slice:
        return slice(self.first_column, self.first_column + len(self.keys) * len(self.features))

    @property
    def width(self) -> int:
        return self.columns.stop - self.columns.start

    @property
    def entries(self) -> slice:
        return slice(self.first_entry, self.first_entry + len(self.features))

    @property
    def is_categorical(self) -> bool:
        return self.features == ((),)

    def columns_of(self, cells: Mapping[str, Category], count: int, missing: int) -> np.ndarray:
        """[cell, feature] → column, or `missing` for a combination that no set has."""
        keys = combined((cells[name] for name in self.categories), count)
        place = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        columns = self.first_column + place[:, None] + len(self.keys) * np.arange(len(self.features))
        return np.where((self.keys[place] == keys)[:, None], columns, missing)


@dataclass(frozen=True)
class FieldBlock(Block):
    """A field's columns: one for each knot of each of its surfaces. `keys` are their years or quarters."""

    mesh: Mesh
    surfaces: np.ndarray  # for each level of the field's `by`

    @property
    def columns(self) -> slice:
        return slice(self.first_column, self.first_column + len(self.keys) * len(self.mesh))

    def columns_of(self, cells: Mapping[str, Category], count: int, missing: int) -> np.ndarray:
        triangle, level = cells[TRIANGLE].codes, cells[self.categories[-1]].codes
        surface = self.surfaces[level, None] if len(self.categories) > 1 else 0
        columns = self.first_column + surface * len(self.mesh) + self.mesh.triangles[triangle]
        return np.where(((triangle != UNSEEN) & (level != UNSEEN))[:, None], columns, missing)

    def same_columns_in(self, other: Block, missing: int) -> np.ndarray:
        """For each column, the other's of the same year and the nearest knot, or `missing`."""
        assert isinstance(other, FieldBlock)
        surface, knot = (
            np.searchsorted(other.keys, self.keys)[:, None],
            (self.mesh.knots @ other.mesh.knots.T).argmax(1),
        )
        shared = np.isin(self.keys, other.keys)[:, None]
        return np.where(shared, other.first_column + surface * len(other.mesh) + knot, missing).ravel()


class Coding:
    """Levels, knots and scales are those of the columns that it is made from. Column `size` stands for no column."""

    def __init__(self, terms: Iterable[Term], columns: Columns, mesh: Mesh | None = None) -> None:
        # Margins get columns too: a term may have to give way to them, and centring a number moves effect into them.
        terms = list(terms)
        self.terms = (INTERCEPT, *Formula.of([*terms, *(margin for term in terms for margin in term.margins())]).terms)
        self.mesh = mesh if Formula(self.terms).has_field else None
        self.levels: dict[str, tuple[str, ...]] = {}
        self.bases: dict[Variable, Basis] = {}
        for term in self.terms:
            self._learn(term, columns)
        self.blocks: dict[Term, Block] = {}
        self.size = entries = 0
        for term in self.terms:
            block = self.blocks[term] = (
                self._field_block(term, entries) if isinstance(term, Field) else self._block(term, columns, entries)
            )
            self.size, entries = block.columns.stop, block.entries.stop
        self._refuse_too_many()
        self.entry_features = [feature for block in self.blocks.values() for feature in block.features]
        self.features = tuple(dict.fromkeys(self.entry_features))

    def _learn(self, term: Term, columns: Columns) -> None:
        for variable in term.variables:
            column = columns[variable.column]
            if isinstance(column, Category):
                if variable.df or variable.knots:
                    raise FitError(f"{variable} needs a number, and {variable.column} is a category. Write it alone.")
                self.levels[variable.column] = column.levels
            elif isinstance(term, RandomIntercept):
                raise FitError(f"{term} groups by {variable.column}, which is a number. Declare it as a category.")
            if variable not in self.bases and (variable.period or not isinstance(column, Category)):
                self.bases[variable] = basis_for(variable, numbers_of(column))

    def _field_block(self, term: Field, first_entry: int) -> FieldBlock:
        if self.mesh is None:
            raise FitError(f"{term} needs a mesh. Give one as inputs.mesh.")
        levels = np.array(self.levels[term.by], int) if term.by else np.zeros(1, int)
        keys = levels if term.process == "iid" else np.arange(levels[0], levels[-1] + 1)
        if len(keys) * len(self.mesh) > MAX_FIELD_EFFECTS:
            raise FitError(
                f"{term} has {len(self.mesh):,} knots in each of {len(keys):,} years, above the limit of "
                f"{MAX_FIELD_EFFECTS:,} in all. Use at most {MAX_FIELD_EFFECTS // len(keys):,} knots, or fewer years."
            )
        names, features = (TRIANGLE, *term.columns[2:]), tuple(((POSITION, corner),) for corner in range(3))
        surfaces = np.searchsorted(keys, levels)
        return FieldBlock(term, names, keys, np.empty(0), features, self.size, first_entry, self.mesh, surfaces)

    def _block(self, term: Term, columns: Columns, first_entry: int) -> Block:
        names = tuple(variable.column for variable in term.variables if variable not in self.bases)
        categories = list(self.categories(columns, names).values())
        cells = combined(categories, len(categories[0]) if names else 1)
        first = np.unique(narrowed(cells), return_index=True)[1]
        keys = cells[first]
        codes = np.array([category.codes[first] for category in categories], int).reshape(len(names), len(keys))
        numbers = sorted(variable for variable in term.variables if variable in self.bases)
        features = product(*([(number, k) for k in range(self.bases[number].width)] for number in numbers))
        return Block(term, names, keys, codes, tuple(features), self.size, first_entry)

    def _refuse_too_many(self) -> None:
        widths = {term: block.width for term, block in self.blocks.items() if not isinstance(term, Field)}
        largest = max((term for term in widths if self.blocks[term].is_categorical), key=widths.__getitem__)
        if widths[largest] > MAX_LEVELS:
            raise FitError(
                f"{largest} has {widths[largest]:,} levels, above the limit of {MAX_LEVELS:,}. If it is a number, "
                "declare it as one; if it names each set, take it out of the formula."
            )
        if (rest := sum(widths.values()) - widths.pop(largest)) > MAX_COLUMNS:
            raise FitError(
                f"The model has {rest:,} coefficients beside those of {largest}, above the limit of {MAX_COLUMNS:,}. "
                f"Most belong to {max(widths, key=widths.__getitem__)}: merge its levels, or leave it out."
            )

    def categories(self, columns: Columns, names: Iterable[str] | None = None) -> dict[str, Category]:
        """These columns in this coding's levels, by default all, the one with most levels first, and any triangles."""
        if names is None:
            names = sorted(self.levels, key=lambda name: (-len(self.levels[name]), name))
            return self.categories(columns, names) | self.triangles(columns)
        found = {name: columns[name] for name in names}
        return {name: c.recoded(self.levels[name]) for name, c in found.items() if isinstance(c, Category)}

    def triangles(self, columns: Columns) -> dict[str, Category]:
        """If there is a field, the category that it adds: each row's triangle, unseen if it has no position."""
        if self.mesh is None:
            return {}
        return {TRIANGLE: Category(self._located(columns)[0], ("",) * len(self.mesh.triangles))}

    def _located(self, columns: Columns) -> tuple[np.ndarray, np.ndarray]:
        assert self.mesh
        lat, lon = positions(columns)
        triangles, weights = self.mesh.locate(lat, lon)
        if len(outside := np.flatnonzero((triangles == OUTSIDE) & np.isfinite(lat + lon))):
            raise FitError(
                f"{len(outside):,} of the positions lie outside the mesh, such as lat {lat[outside[0]]:g}, lon "
                f"{lon[outside[0]]:g}. Correct them or filter them out, or give a mesh that covers them."
            )
        return triangles, weights

    def pattern_columns(self, cells: Mapping[str, Category], count: int) -> np.ndarray:
        """[cell, entry] → column."""
        pattern_columns = np.empty((count, len(self.entry_features)), np.int32)
        for block in self.blocks.values():
            pattern_columns[:, block.entries] = block.columns_of(cells, count, self.size)
        return pattern_columns

    def values(self, features: Collection[Feature], columns: Columns, count: int) -> np.ndarray:
        """[feature, row]."""
        needed = {variable for feature in features for variable, _ in feature}
        bases = {each: self.bases[each](numbers_of(columns[each.column])) for each in needed - {POSITION}}
        if POSITION in needed:
            bases[POSITION] = self._located(columns)[1]
        values = np.ones((len(features), count))
        for row, feature in zip(values, features, strict=True):
            for variable, k in feature:
                row *= bases[variable][k]
        return values

    def mask(self, terms: Iterable[Term]) -> np.ndarray:
        """Which columns these terms have."""
        mask = np.zeros(self.size + 1, bool)
        for term in terms:
            mask[self.blocks[term].columns] = True
        return mask

    def block_of(self, column: int) -> Block:
        return next(block for block in self.blocks.values() if column < block.columns.stop)

    def name(self, column: int) -> str:
        """Such as `quarter[2]:area[B]`."""
        block = self.block_of(column)
        if not isinstance(block.term, RandomIntercept) and block.term.latent:
            return f"{block.term}[{column - block.first_column + 1}]"
        feature, combination = divmod(column - block.first_column, len(block.keys))
        return ":".join(self._words(block, dict(block.features[feature]), combination)) or "intercept"

    def _words(self, block: Block, feature: Mapping[Variable, int], combination: int) -> Iterator[str]:
        codes = dict(zip(block.categories, block.codes[:, combination], strict=True))
        for variable in block.term.variables:
            if variable.column in codes:
                yield f"{variable}[{self.levels[variable.column][codes[variable.column]]}]"
            else:
                yield f"{variable}[{feature[variable] + 1}]" if variable.df else str(variable)
