"""H factored where its blocks are a field's years: a few dozen of them, each with hundreds of knots, left to LAPACK."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.stats.fitting.kernels import kernel
from catchrate.stats.latent.hessian import FactoredHessian, cholesky, inverse_from

SPARSE = 0.12  # the share of entries that are not 0, below which a product is quicker if it skips the others


@dataclass(frozen=True)
class _BlockRow:
    """Views of one block's entries."""

    ranks: slice
    coupled: np.ndarray
    block: np.ndarray
    coupling: np.ndarray
    link: np.ndarray | None


class LargeBlocks(FactoredHessian):
    def _rows_of(self, values: np.ndarray) -> list[_BlockRow]:
        at, rows = self.sparsity, []

        def view(starts: np.ndarray, number: int) -> np.ndarray:
            return values[starts[number] : starts[number + 1]].reshape(at.sizes[number], -1)

        for k in range(len(at.sizes)):
            link = view(at.link_starts, k) if at.is_linked and k + 1 < len(at.sizes) else None
            ranks, coupled = slice(*at.edges[k : k + 2]), at.coupled[slice(*at.coupled_starts[k : k + 2])]
            rows.append(_BlockRow(ranks, coupled, view(at.block_starts, k), view(at.coupling_starts, k), link))
        return rows

    @cached_property
    def _rows(self) -> list[_BlockRow]:
        return self._rows_of(self.values)

    def _eliminate_blocks(self) -> np.ndarray:
        border, pivots = self.border_of(self.values), []
        for row, after in zip(self._rows, [*self._rows[1:], None], strict=True):
            lower = cholesky(row.block)
            pivots.append(np.diag(lower) ** 2)
            inverse = inverse_from(lower)
            multipliers = _transposed_times(row.coupling, inverse).T.copy()
            _subtract_at(border, row.coupled, _transposed_times(row.coupling, multipliers))
            row.coupling[:] = multipliers
            if after and row.link is not None:
                onward = _transposed_times(row.link, inverse).T.copy()
                after.block[:] -= _transposed_times(row.link, onward)
                after.coupling[:] -= _transposed_times(row.link, multipliers)
                row.link[:] = onward
        return np.concatenate(pivots)

    def _forward(self, blocks: np.ndarray, border: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        for row, after in zip(self._rows, [*self._rows[1:], None], strict=True):
            border[row.coupled] -= row.coupling.T @ blocks[row.ranks]
            if after and row.link is not None:
                blocks[after.ranks] -= row.link.T @ blocks[row.ranks]
            blocks[row.ranks] = row.block @ blocks[row.ranks]
        return blocks, border

    def _backward(self, blocks: np.ndarray, border: np.ndarray) -> np.ndarray:
        for row, after in zip(self._rows[::-1], [None, *self._rows[:0:-1]], strict=True):
            blocks[row.ranks] -= row.coupling @ border[row.coupled]
            if after and row.link is not None:
                blocks[row.ranks] -= row.link @ blocks[after.ranks]
        return blocks

    def _scaled(self, noise: np.ndarray) -> np.ndarray:
        return np.concatenate([np.linalg.cholesky(row.block) @ noise[row.ranks] for row in self._rows])

    def _invert_blocks(self, inverse: np.ndarray) -> None:
        border, after = self.border_of(inverse), None
        for number, (row, out) in reversed(list(enumerate(zip(self._rows, self._rows_of(inverse), strict=True)))):
            np.matmul(row.coupling, -border.take(row.coupled, 0).take(row.coupled, 1), out=out.coupling)
            if not self.sparsity.is_linked:  # then nothing needs the whole of a block
                _fill_at(out.block, self.sparsity.block_nonzeros[number], row.block, out.coupling, row.coupling)
                continue
            out.block[:] = row.block
            if after and row.link is not None and out.link is not None:
                out.coupling[:] -= row.link @ after.coupling
                out.link[:] = -(row.link @ after.block + row.coupling @ after.coupling.T)
                out.block[:] -= out.link @ row.link.T
            out.block[:] -= out.coupling @ row.coupling.T
            after = out


def _transposed_times(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return _sparse_transposed_times(left, right) if _count_nonzero(left) < SPARSE * left.size else left.T @ right


@kernel
def _count_nonzero(matrix: np.ndarray) -> int:
    count = 0
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            count += matrix[row, column] != 0
    return count


@kernel
def _sparse_transposed_times(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    out = np.zeros((left.shape[1], right.shape[1]))
    for row in range(left.shape[0]):
        for column in range(left.shape[1]):
            value = left[row, column]
            if value != 0:
                target, source = out[column], right[row]
                for k in range(len(source)):
                    target[k] += value * source[k]
    return out


@kernel
def _subtract_at(upper: np.ndarray, places: np.ndarray, values: np.ndarray) -> None:
    for row in range(len(places)):
        for column in range(row, len(places)):
            upper[places[row], places[column]] -= values[row, column]


@kernel
def _fill_at(out: np.ndarray, places: np.ndarray, start: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """out = start − left right′, at these places of the flattened matrix alone."""
    for place in places:
        row, column, total = place // len(out), place % len(out), 0.0
        for k in range(left.shape[1]):
            total += left[row, k] * right[column, k]
        out[row, column] = start[row, column] - total
