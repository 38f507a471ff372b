"""H factored where its blocks are groups: thousands of them, each with one effect for each of one or two parts."""

from functools import cached_property

import numpy as np
from scipy import sparse

from catchrate.stats.fitting.kernels import kernel
from catchrate.stats.latent.hessian import FactoredHessian, NotPositiveDefinite


class SmallBlocks(FactoredHessian):
    def _blocks_of(self, values: np.ndarray) -> np.ndarray:
        size = self.sparsity.sizes.max(initial=1)
        return values[: self.sparsity.block_starts[-1]].reshape(-1, size, size)

    def _couplings_of(self, values: np.ndarray) -> np.ndarray:
        return values[self.sparsity.coupling_starts[0] : self.sparsity.border_start]

    def _eliminate_blocks(self) -> np.ndarray:
        sparsity, blocks = self.sparsity, self._blocks_of(self.values)
        pivots = _invert(blocks)
        if not np.all(pivots > 0):
            raise NotPositiveDefinite
        couplings, border = self._couplings_of(self.values), self.border_of(self.values)
        _eliminate(sparsity.coupled_starts, sparsity.coupled, blocks, couplings, border)
        return pivots

    @cached_property
    def _multipliers(self) -> sparse.csr_array:
        """A⁻¹B, for all the blocks."""
        sparsity, values = self.sparsity, self._couplings_of(self.values)
        starts = np.append(sparsity.coupling_rows - sparsity.coupling_starts[0], len(values))
        shift = np.repeat(sparsity.coupled_starts[:-1], sparsity.sizes) - starts[:-1]
        columns = sparsity.coupled[np.arange(len(values)) + np.repeat(shift, np.diff(starts))]
        return sparse.csr_array((values, columns, starts), (sparsity.border, sparsity.width))

    def _forward(self, blocks: np.ndarray, border: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _each_times(self._blocks_of(self.values), blocks), border - self._multipliers.T @ blocks if len(
            border
        ) else border

    def _backward(self, blocks: np.ndarray, border: np.ndarray) -> np.ndarray:
        return blocks - self._multipliers @ border if len(border) else blocks

    def _scaled(self, noise: np.ndarray) -> np.ndarray:
        return _each_times(np.linalg.cholesky(self._blocks_of(self.values)), noise)

    def _invert_blocks(self, inverse: np.ndarray) -> None:
        blocks, multipliers, sparsity = self._blocks_of(inverse), self._couplings_of(self.values), self.sparsity
        blocks[:] = self._blocks_of(self.values)
        border, couplings = self.border_of(inverse), self._couplings_of(inverse)
        _complete_inverse(sparsity.coupled_starts, sparsity.coupled, multipliers, border, blocks, couplings)


def _each_times(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("gab,gb...->ga...", matrices, right.reshape(*matrices.shape[:2], *right.shape[1:])).reshape(
        right.shape
    )


def _invert(blocks: np.ndarray) -> np.ndarray:
    """Inverts symmetric blocks of size 1 or 2 in place, given their upper triangles, and gives the pivots."""
    first = blocks[:, 0, 0].copy()
    if blocks.shape[1] == 1:
        blocks[:] = 1 / blocks
        return first
    ratio = blocks[:, 0, 1] / first
    second = blocks[:, 1, 1] - ratio * blocks[:, 0, 1]
    inverses = np.column_stack([1 / first + ratio**2 / second, -ratio / second, -ratio / second, 1 / second])
    blocks[:] = inverses.reshape(blocks.shape)
    return np.column_stack([first, second]).ravel()


@kernel
def _eliminate(
    starts: np.ndarray, coupled: np.ndarray, inverses: np.ndarray, couplings: np.ndarray, border: np.ndarray
) -> None:
    """Turns each coupling B into A⁻¹B, and the upper triangle of `border` into the Schur complement."""
    size = inverses.shape[1]
    original = np.empty((size, len(border)))
    for group in range(len(inverses)):
        first, width = starts[group], starts[group + 1] - starts[group]
        for a in range(size):
            for k in range(width):
                original[a, k] = couplings[size * first + a * width + k]
        for a in range(size):
            row = size * first + a * width
            for k in range(width):
                couplings[row + k] = 0
                for b in range(size):
                    couplings[row + k] += inverses[group, a, b] * original[b, k]
            for k in range(width):
                target, value = border[coupled[first + k]], original[a, k]
                for other in range(k, width):
                    target[coupled[first + other]] -= value * couplings[row + other]


@kernel
def _complete_inverse(
    starts: np.ndarray,
    coupled: np.ndarray,
    multipliers: np.ndarray,
    border: np.ndarray,
    blocks: np.ndarray,
    couplings: np.ndarray,
) -> None:
    """From the border of H⁻¹, fills its couplings and completes its `blocks`, which hold A⁻¹."""
    size = blocks.shape[1]
    for group in range(len(blocks)):
        first, width = starts[group], starts[group + 1] - starts[group]
        for a in range(size):
            row = size * first + a * width
            for k in range(width):
                source, total = border[coupled[first + k]], 0.0
                for other in range(width):
                    total += multipliers[row + other] * source[coupled[first + other]]
                couplings[row + k] = -total
                for b in range(size):
                    blocks[group, a, b] += total * multipliers[size * first + b * width + k]
