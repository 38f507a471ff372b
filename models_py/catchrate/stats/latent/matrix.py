"""Model matrices in the sparse form of a design: Z of the latent effects, and X of the other parameters.

Each of a row's entries belongs to a channel: a part's linear predictor, or a dispersion parameter.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from catchrate.stats.fitting.objective import Objective
from catchrate.stats.latent.prior import Prior
from catchrate.stats.latent.products import Product, RowSegments, Summand

ABSENT = -1


def pair_of(one: int, other: int) -> int:
    """The line that holds the second derivative by two channels. For the first two channels it is their sum."""
    low, high = sorted((one, other))
    return high * (high + 1) // 2 + low


@dataclass(frozen=True)
class Entries:
    """A matrix without its features' values, which serves any rows of the same covariate patterns.

    Its products have one place more than it has columns, for what is absent.
    """

    places: np.ndarray  # [pattern, entry]: the matrix's column, or ABSENT
    features: np.ndarray  # of each entry
    channels: np.ndarray  # of each entry
    size: int  # columns

    @cached_property
    def varies(self) -> np.ndarray:
        """Mask of the entries whose column depends on the pattern."""
        return (self.places != self.places[0]).any(axis=0) | (self.places[0] == ABSENT)

    @cached_property
    def table(self) -> np.ndarray:
        """[pattern, entry that varies]: its place in a product."""
        places = self.places[:, self.varies]
        return np.where(places == ABSENT, self.size, places)

    def place_of(self, entry: int) -> tuple[int, int]:
        """An entry's place if it has only one, and otherwise its column of a product's table. The other is 0."""
        return (0, int(self.varies[: entry + 1].sum())) if self.varies[entry] else (int(self.places[0, entry]), 0)

    @cached_property
    def product(self) -> Product:
        """The matrix as a product whose lines are the channels."""
        places = map(self.place_of, range(len(self.features)))
        summands = [
            Summand(channel, (0, feature), offset, column=column)
            for channel, feature, (offset, column) in zip(self.channels, self.features, places, strict=True)
        ]
        return Product.of(summands, self.size + 1, self.table)

    def cross_product(self, first: int) -> Product:
        """A′WB, flattened, where B has this matrix's columns from `first` on and W's lines are pairs of channels.

        Of two entries of B, only one order is taken.
        """
        stride, entries = self.size + 1 - first, range(len(self.features))
        places, summands = [self.place_of(entry) for entry in entries], []
        is_right = self.places.max(axis=0) >= first
        for other in np.flatnonzero(is_right).tolist():
            for one in (each for each in entries if each <= other or not is_right[each]):
                (row, strided), (offset, column) = places[one], places[other]
                line, features = pair_of(*self.channels[[one, other]]), tuple(self.features[[one, other]])
                summands.append(Summand(line, features, row * stride + offset, strided, column))
        return Product.of(summands, (self.size + 1) * stride + first, self.table, stride)

    def beside(self, other: "Entries") -> "Entries":
        """The matrix that has these columns and then the other's."""
        return Entries(
            np.hstack([self.places, np.where(other.places == ABSENT, ABSENT, other.places + self.size)]),
            np.concatenate([self.features, other.features]),
            np.concatenate([self.channels, other.channels]),
            self.size + other.size,
        )


@dataclass(frozen=True)
class SparseMatrix:
    entries: Entries
    rows: RowSegments

    def times(self, vector: np.ndarray) -> np.ndarray:
        """[channel, row]: the product with a vector."""
        return self.entries.product.spread(self.rows, np.append(vector, 0))


def latent_entries(
    prior: Prior, columns: np.ndarray, features: np.ndarray, active: Sequence[np.ndarray] = ()
) -> Entries:
    """Z, for patterns that have these `columns` of a design.

    `active` marks the patterns that depend on each part, if not all do. The others are left out where that makes Z′WZ
    sparser.
    """
    effects = np.full((prior.parts.max() + 1, max(columns.max(initial=0), prior.columns.max()) + 1), ABSENT, np.int32)
    effects[prior.parts, prior.columns] = np.arange(prior.size)
    terms = {(each.part, each.term): each for each in prior.terms}.values()  # a term's priors share its entries
    places = [effects[term.part][columns[:, term.entries]] for term in terms]
    for term, own in zip(terms, places, strict=True):
        if active and np.any(own != own[0]):
            own[~active[term.part]] = ABSENT
    channels = np.repeat([term.part for term in terms], [each.shape[1] for each in places])
    return Entries(np.hstack(places), np.concatenate([features[term.entries] for term in terms]), channels, prior.size)


def latent_matrix(
    prior: Prior, starts: np.ndarray, x: np.ndarray, columns: np.ndarray, features: np.ndarray
) -> SparseMatrix:
    """Z, for rows laid out as a design's are."""
    return SparseMatrix(latent_entries(prior, columns, features), RowSegments.of(starts, x))


def from_csr(matrix: sparse.csr_array) -> SparseMatrix:
    """SciPy's matrix in this form, with each row a covariate pattern of its own, and one channel."""
    (rows, size), counts = matrix.shape, np.diff(matrix.indptr)
    filled = np.arange(max(counts.max(), 1)) < counts[:, None]
    places, values = np.full(filled.shape, ABSENT, np.int32), np.zeros(filled.shape)
    places[filled], values[filled] = matrix.indices, matrix.data
    entries = np.arange(filled.shape[1])
    return SparseMatrix(Entries(places, entries + 1, 0 * entries, size), RowSegments.of(np.arange(rows + 1), values.T))


def fixed_entries(objective: Objective) -> Entries:
    """X, whose columns are the objective's free parameters."""
    entries, places = _of_parts(objective, objective.places, objective.size), objective.dispersion_places
    return Entries(
        np.hstack([entries.places, np.tile(places.astype(np.int32), (len(entries.places), 1))]),
        np.concatenate([entries.features, 0 * places]),
        np.concatenate([entries.channels, len(objective.structures) + np.arange(len(places))]),
        objective.size,
    )


def coefficient_entries(objective: Objective) -> Entries:
    """The matrix whose columns are a point's coefficients, flattened."""
    masks = np.array([each.mask for each in objective.structures])
    return _of_parts(objective, np.where(masks, np.arange(masks.size).reshape(masks.shape), ABSENT), masks.size)


def _of_parts(objective: Objective, places: np.ndarray, size: int) -> Entries:
    """The design's entries in each part, given each [part, column]'s place, but for those that have none."""
    design = objective.design
    table = np.hstack([each[design.pattern_columns] for each in places.astype(np.int32)])
    used, channels = (table != ABSENT).any(axis=0), np.repeat(np.arange(len(places)), len(design.features))
    return Entries(table[:, used], np.tile(design.features, len(places))[used], channels[used], size)
