"""The entries that H = Z′WZ + Q can have, and the sums over the sets that give them."""

from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from catchrate.stats.latent.hessian import FactoredHessian, factored
from catchrate.stats.latent.matrix import ABSENT, Entries, pair_of
from catchrate.stats.latent.prior import Precision, Prior
from catchrate.stats.latent.products import Product, Summand
from catchrate.stats.latent.sparsity import Sparsity


class Nonzeros:
    """The upper triangle of H, as a list of pairs of effects. A matrix is a vector with a value for each pair."""

    def __init__(self, prior: Prior, matrix: Entries, beside: "Nonzeros | None" = None) -> None:
        """`product` is Z′WZ for this matrix. H also has the pairs of any that it is `beside`."""
        self._prior, (self.product, keys) = prior, _gram_product(matrix)
        of_prior = _keys(prior.rows, prior.nonzeros.indices, prior.size)
        one, other = prior.predicted_pairs
        others = beside._keys if beside else np.append(of_prior, _keys(one, other, prior.size))
        listed = np.sort(np.concatenate([others, keys, [prior.size**2]]))
        self._keys: np.ndarray = listed[np.diff(listed, prepend=-1) > 0]  # np.unique takes ten times as long
        self.rows, self.columns = np.divmod(self._keys[:-1], prior.size)
        self._numbers = np.searchsorted(self._keys, keys)  # of the product's places
        self.of_prior = np.searchsorted(self._keys, of_prior)  # for each entry of Q, in both triangles
        self.diagonal = np.flatnonzero(self.rows == self.columns)
        self._times = _times_met(matrix, keys)
        self._submatrices: dict[bytes, Submatrix] = {}

    @cached_property
    def sparsity(self) -> Sparsity:
        return Sparsity(self._prior, self.rows, self.columns)

    def from_totals(self, totals: np.ndarray) -> np.ndarray:
        """Z′WZ, from what the product collects of the second derivatives."""
        return -np.bincount(self._numbers, totals, len(self.rows) + 1)[:-1]

    def from_fewer(self, fewer: "Nonzeros", values: np.ndarray) -> np.ndarray:
        """The matrix that has these values at some of the pairs, and 0 at the others."""
        return np.bincount(np.searchsorted(self._keys, fewer._keys[:-1]), values, len(self.rows))

    def to_spread(self, covariance: np.ndarray) -> np.ndarray:
        """The vector that the product spreads into the covariances of the rows, [sum of two parts, row]."""
        return np.append(covariance, 0)[self._numbers] * self._times

    def with_prior(self, values: np.ndarray, precision: Precision) -> np.ndarray:
        """H, from Z′WZ."""
        total = values.copy()
        total[self.of_prior] += precision.matrix.data  # an entry that is listed twice is added once
        return total

    def as_sparse(self, values: np.ndarray) -> sparse.csr_array:
        layout = self._symmetric
        return sparse.csr_array((values[layout.data], layout.indices, layout.indptr), layout.shape)

    def row_sums(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values[self._symmetric.data], self._symmetric.indptr[:-1])

    @cached_property
    def _symmetric(self) -> sparse.csr_array:
        """The whole matrix, with each entry's number among the pairs."""
        numbers = np.arange(len(self.rows))
        mirrored = numbers[self.rows != self.columns]
        places = np.append(self.rows, self.columns[mirrored]), np.append(self.columns, self.rows[mirrored])
        return sparse.csr_array((np.append(numbers, mirrored), places), (self._prior.size,) * 2)

    def among(self, effects: np.ndarray) -> "Submatrix":
        """The pairs of the effects that this mask marks, and the rest of the diagonal."""
        if (key := effects.tobytes()) not in self._submatrices:
            kept = np.flatnonzero((effects[self.rows] & effects[self.columns]) | (self.rows == self.columns))
            self._submatrices[key] = Submatrix(self._prior, kept, self.rows[kept], self.columns[kept], effects)
        return self._submatrices[key]


class Submatrix:
    """H among some `effects`, and the identity matrix among the others."""

    def __init__(
        self, prior: Prior, kept: np.ndarray, rows: np.ndarray, columns: np.ndarray, effects: np.ndarray
    ) -> None:
        self.kept, self.rows, self.effects, self._sparsity = kept, rows, effects, Sparsity(prior, rows, columns)

    def factor(self, values: np.ndarray) -> FactoredHessian | None:
        """`values` are those of the whole of H."""
        return factored(self._sparsity, np.where(self.effects[self.rows], values[self.kept], 1.0))


def _keys(one: np.ndarray, other: np.ndarray, size: int) -> np.ndarray:
    """A number for each pair of effects, which is size² if either is absent."""
    low, high = np.minimum(one, other).astype(np.int64), np.maximum(one, other)
    return np.where(low == ABSENT, size**2, low * size + high)


def _times_met(matrix: Entries, keys: np.ndarray) -> np.ndarray:
    """How often each pair's covariance is in that of a row's channels: twice for two effects of one channel."""
    channels = np.zeros(matrix.size + 1, int)
    channels[matrix.places] = matrix.channels
    one, other = np.divmod(keys, matrix.size)
    return 1.0 + ((one != other) & (channels[one] == channels[other]))


def _gram_product(matrix: Entries) -> tuple[Product, np.ndarray]:
    """Z′WZ as a product, and the key of the pair of effects in each of its places.

    The places begin with a dense matrix, [effect, entry that is the same in every pattern]. Then each pair of the
    other entries has a place for each pair of effects that it meets.
    """
    shared, places = np.flatnonzero(~matrix.varies).tolist(), matrix.places
    keys = [_keys(np.append(np.arange(matrix.size), ABSENT)[:, None], places[0, shared], matrix.size).ravel()]
    size, columns, summands = len(keys[0]), list(matrix.table.T), []
    for one, other in combinations_with_replacement([*np.flatnonzero(matrix.varies).tolist(), *shared], 2):
        line, features = pair_of(*matrix.channels[[one, other]]), tuple(matrix.features[[one, other]])
        if other in shared:
            row, strided = matrix.place_of(one)
            summands.append(Summand(line, features, row * len(shared) + shared.index(other), strided))
            continue
        distinct, numbers = np.unique(_keys(places[:, one], places[:, other], matrix.size), return_inverse=True)
        keys.append(distinct)
        columns.append(numbers.astype(np.int32))
        summands.append(Summand(line, features, size, column=len(columns)))
        size += len(distinct)
    table = np.array(columns, np.int32).reshape(-1, len(places)).T
    return Product.of(summands, size, table, len(shared)), np.concatenate(keys)
