"""The block LDL′ factorization of H, and its selected inverse (Takahashi's recursion).

Each diagonal block A is eliminated in turn, and replaced by A⁻¹. Its coupling B to the border is replaced by A⁻¹B, and
its link to the next block likewise. What is left of the border, the Schur complement, is factored by Cholesky's method.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs

from catchrate.stats.fitting.kernels import kernel
from catchrate.stats.latent.sparsity import Sparsity


class NotPositiveDefinite(ArithmeticError):
    pass


class FactoredHessian(ABC):
    def __init__(self, sparsity: Sparsity, values: np.ndarray) -> None:
        """Takes over `values`, which hold H."""
        self.sparsity, self.values = sparsity, values
        pivots = self._eliminate_blocks()
        self._lower = cholesky(self.border_of(values))
        self.pivots = np.concatenate([pivots, np.diag(self._lower) ** 2])[sparsity.ranks]  # their product is det H

    def border_of(self, values: np.ndarray) -> np.ndarray:
        start, width = self.sparsity.border_start, self.sparsity.width
        return values[start : start + width**2].reshape(width, width)

    def solve(self, right: np.ndarray) -> np.ndarray:
        """H⁻¹ times a vector, or times each column of a matrix."""
        blocks, border = np.split(right[self.sparsity.order], [self.sparsity.border])
        blocks, border = self._forward(blocks, border)
        if len(border):
            border = dpotrs(self._lower, border, lower=True)[0]
        return np.concatenate([self._backward(blocks, border), border])[self.sparsity.ranks]

    def draw(self, random: np.random.Generator) -> np.ndarray:
        """From the normal distribution with mean 0 and precision H."""
        blocks, border = np.split(random.normal(size=len(self.pivots)), [self.sparsity.border])
        border = solve_triangular(self._lower, border, lower=True, trans="T")
        return np.concatenate([self._backward(self._scaled(blocks), border), border])[self.sparsity.ranks]

    def selected_inverse(self) -> np.ndarray:
        """The entries of H⁻¹ where H can have any, laid out as those of H are. Others may be left unset."""
        inverse = np.empty_like(self.values)
        self.border_of(inverse)[:] = inverse_from(self._lower.copy(order="F"))
        self._invert_blocks(inverse)
        return inverse

    @abstractmethod
    def _eliminate_blocks(self) -> np.ndarray:
        """Gives the blocks' pivots."""

    @abstractmethod
    def _forward(self, blocks: np.ndarray, border: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Forward substitution, after which each block's share is multiplied by its A⁻¹. May overwrite both."""

    @abstractmethod
    def _backward(self, blocks: np.ndarray, border: np.ndarray) -> np.ndarray:
        """Back substitution in the blocks, given the border's solution."""

    @abstractmethod
    def _scaled(self, noise: np.ndarray) -> np.ndarray:
        """Each block's share times a square root of its A⁻¹."""

    @abstractmethod
    def _invert_blocks(self, inverse: np.ndarray) -> None:
        """Completes `inverse`, given its border."""


def cholesky(upper: np.ndarray) -> np.ndarray:
    """The lower factor, in Fortran's order and in the same memory, of a matrix whose upper triangle is given."""
    if not len(upper):
        return upper
    lower, failed = dpotrf(upper.T, lower=True, overwrite_a=True, clean=False)
    if failed or not np.isfinite(lower[-1, -1]):
        raise NotPositiveDefinite
    return lower


def inverse_from(lower: np.ndarray) -> np.ndarray:
    """The whole inverse, in C's order, in place of such a factor."""
    if not len(lower):
        return lower
    inverse = dpotri(lower, lower=True, overwrite_c=True)[0].T
    _mirror(inverse)
    return inverse


@kernel
def _mirror(upper: np.ndarray) -> None:
    for row in range(len(upper)):
        for column in range(row):
            upper[row, column] = upper[column, row]
