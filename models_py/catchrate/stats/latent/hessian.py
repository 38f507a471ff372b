"""H = Z'WZ + the priors' precision: minus the second derivative of the joint log-likelihood by the groups' effects.

The term with most groups leads. Its own block of H is diagonal, or 2 × 2 blocks if it is in both parts, and its
off-diagonal entries are stored only where a set makes one. The other terms' block is dense.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs

from catchrate.stats.design.formula import Term
from catchrate.stats.design.matrix import Design
from catchrate.stats.fitting.kernels import kernel
from catchrate.stats.fitting.objective import Parameters

Pair = tuple[int, int]  # in rising order
Weights = Mapping[Pair, np.ndarray]  # for each pair of parts, minus the second derivative summed over each pattern


@dataclass(frozen=True)
class Grouping:
    """A random term in one part."""

    part: int
    term: Term


class Sparsity:
    """Where H has entries. In a vector of effects, each grouping has a span, those of the leading term first."""

    def __init__(self, design: Design, groupings: Sequence[Grouping]) -> None:
        blocks = {each: design.coding.blocks[each.term] for each in groupings}
        leader = max(groupings, key=lambda each: len(blocks[each].keys))
        self.groupings = sorted(groupings, key=lambda each: (each.term != leader.term, each.part))
        self.groups, self.depth = len(blocks[leader].keys), sum(each.term == leader.term for each in groupings)
        sizes = [len(blocks[each].keys) for each in self.groupings]
        edges = np.cumsum([0, *sizes])
        self.spans = [slice(low, high) for low, high in zip(edges, edges[1:], strict=False)]
        self.size, self.width = int(edges[-1]), sum(sizes[self.depth :])
        self.owners = np.repeat(np.arange(len(sizes)), sizes)  # each effect's grouping
        self.parts = np.array([each.part for each in self.groupings])[self.owners]
        self.columns = np.concatenate([blocks[g].first_column + np.arange(len(blocks[g].keys)) for g in self.groupings])
        self.places = [  # of each pattern's group
            design.pattern_columns[:, blocks[each].first_entry].astype(np.intp)
            + (span.start - blocks[each].first_column)
            for each, span in zip(self.groupings, self.spans, strict=True)
        ]
        self.entries = self._lay_out()

    def _lay_out(self) -> dict[Pair, np.ndarray]:
        """By pair of groupings, each pattern's entry in the leading blocks, the off-diagonal block and the rest."""
        depth, group = self.depth, self.places[0]
        rest = {k: places - depth * self.groups for k, places in enumerate(self.places) if k >= depth}
        keys = np.array([group * self.width + places for places in rest.values()], np.intp)
        off_diagonal, place = np.unique(keys, return_inverse=True)
        leaders, self.neighbours = np.divmod(off_diagonal, max(self.width, 1))
        self.row_starts = np.searchsorted(leaders, np.arange(self.groups + 1))
        self.breaks = np.cumsum([depth**2 * self.groups, depth * len(off_diagonal), self.width**2])
        entries = {}
        for k, other in combinations_with_replacement(range(len(self.groupings)), 2):
            if other < depth:
                entries[k, other] = (group * depth + k) * depth + other
            elif k < depth:
                entries[k, other] = self.breaks[0] + k * len(off_diagonal) + place.reshape(keys.shape)[other - depth]
            else:
                entries[k, other] = self.breaks[1] + rest[k] * self.width + rest[other]
        return entries

    def parts_of(self, pair: Pair) -> Pair:
        one, other = (self.groupings[k].part for k in pair)
        return min(one, other), max(one, other)

    def effects_in(self, point: Parameters) -> np.ndarray:
        return point.coefficients[self.parts, self.columns]

    def with_effects(self, point: Parameters, effects: np.ndarray) -> Parameters:
        coefficients = point.coefficients.copy()
        coefficients[self.parts, self.columns] = effects
        return Parameters(coefficients, point.dispersions)

    def gather(self, by_pattern: Mapping[int, np.ndarray]) -> np.ndarray:
        """Z' times a value for each part and pattern."""
        pairs = zip(self.groupings, self.places, strict=True)
        return np.sum([np.bincount(places, by_pattern[each.part], self.size) for each, places in pairs], axis=0)

    def spread(self, effects: np.ndarray) -> dict[int, np.ndarray]:
        """Z times the effects, for each part and pattern."""
        by_pattern: dict[int, np.ndarray] = {}
        for each, places in zip(self.groupings, self.places, strict=True):
            by_pattern[each.part] = by_pattern.get(each.part, 0) + effects[places]
        return by_pattern

    def factor(self, weights: Weights, precision: np.ndarray) -> "HessianFactor | None":
        """None unless H is positive definite."""
        values, lead = np.zeros(self.breaks[-1]), self.depth * self.groups
        for pair, entries in self.entries.items():
            np.add.at(values, entries, weights[self.parts_of(pair)])
        blocks, off_diagonal, rest = np.split(values, self.breaks[:2])
        blocks, off_diagonal = blocks.reshape(-1, self.depth, self.depth), off_diagonal.reshape(self.depth, -1)
        blocks[:, range(self.depth), range(self.depth)] += precision[:lead].reshape(self.depth, -1).T
        pivots, inverses = _inverted(blocks)
        if not np.all(pivots > 0):
            return None
        if not self.width:
            return HessianFactor(self, inverses, off_diagonal, np.empty((0, 0)), pivots)
        schur = rest.reshape(self.width, -1) + np.diag(precision[lead:])
        ratios = _eliminate(self.row_starts, self.neighbours, inverses, off_diagonal, schur)
        upper, failed = dpotrf(schur)
        if failed or not np.isfinite(upper[-1, -1]):
            return None
        return HessianFactor(self, inverses, ratios, upper, np.concatenate([pivots, np.diag(upper) ** 2]))


@dataclass(frozen=True)
class HessianFactor:
    """H, factored."""

    sparsity: Sparsity
    inverses: np.ndarray  # of the leading blocks
    ratios: np.ndarray  # [part, tie]: the off-diagonal entries, after those inverses
    upper: np.ndarray  # Cholesky factor of what is left of the rest
    pivots: np.ndarray  # one for each effect; their product is the determinant

    def solve(self, right: np.ndarray) -> np.ndarray:
        """For a vector, or for each column of a matrix."""
        sparsity = self.sparsity
        lead, rest = np.split(right, [sparsity.depth * sparsity.groups])
        lead = lead.reshape(sparsity.depth, sparsity.groups, *right.shape[1:])
        solved = np.einsum("gab,bg...->ag...", self.inverses, lead)
        if not sparsity.width:
            return solved.reshape(right.shape)
        shape = (sparsity.groups, sparsity.width)
        ratios = [sparse.csr_array((values, sparsity.neighbours, sparsity.row_starts), shape) for values in self.ratios]
        rest = dpotrs(self.upper, rest - sum(ratio.T @ x for ratio, x in zip(ratios, lead, strict=True)))[0]
        return np.concatenate([*(x - ratio @ rest for ratio, x in zip(ratios, solved, strict=True)), rest])

    def inverse(self) -> tuple[dict[Pair, np.ndarray], np.ndarray]:
        """The inverse of H at each pattern's groups, for each pair of groupings; and its diagonal."""
        sparsity, blocks = self.sparsity, self.inverses.copy()
        rest = np.triu(dpotri(self.upper)[0]) if sparsity.width else np.empty((0, 0))
        rest = rest + np.triu(rest, 1).T
        off_diagonal = _restore(
            sparsity.row_starts, sparsity.neighbours, self.ratios, np.ascontiguousarray(rest), blocks
        )
        values = np.concatenate([blocks.ravel(), off_diagonal.ravel(), rest.ravel()])
        diagonal = np.concatenate([np.einsum("gaa->ag", blocks).ravel(), np.diag(rest)])
        return {pair: values[entries] for pair, entries in sparsity.entries.items()}, diagonal


def _inverted(blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pivots and inverses of symmetric blocks of size 1 or 2, given their upper triangles."""
    first = blocks[:, 0, 0]
    if blocks.shape[1] == 1:
        return first, 1 / blocks
    ratio = blocks[:, 0, 1] / first
    second = blocks[:, 1, 1] - ratio * blocks[:, 0, 1]
    inverses = np.column_stack([1 / first + ratio**2 / second, -ratio / second, -ratio / second, 1 / second])
    return np.concatenate([first, second]), inverses.reshape(blocks.shape)


@kernel
def _eliminate(
    starts: np.ndarray, neighbours: np.ndarray, inverses: np.ndarray, off_diagonal: np.ndarray, rest: np.ndarray
) -> np.ndarray:
    """Turn the upper triangle of `rest` into the Schur complement, and give the ratios."""
    ratios = np.zeros_like(off_diagonal)
    for group in range(len(inverses)):
        for a in range(len(off_diagonal)):
            for place in range(starts[group], starts[group + 1]):
                for b in range(len(off_diagonal)):
                    ratios[a, place] += inverses[group, a, b] * off_diagonal[b, place]
            for place in range(starts[group], starts[group + 1]):
                row, value = rest[neighbours[place]], off_diagonal[a, place]
                for other in range(place, starts[group + 1]):
                    row[neighbours[other]] -= value * ratios[a, other]
    return ratios


@kernel
def _restore(
    starts: np.ndarray, neighbours: np.ndarray, ratios: np.ndarray, rest: np.ndarray, blocks: np.ndarray
) -> np.ndarray:
    """From the rest's block of the inverse, give the off-diagonal block and finish the leading `blocks` (Takahashi)."""
    off_diagonal = np.empty_like(ratios)
    for group in range(len(blocks)):
        for a in range(len(ratios)):
            for place in range(starts[group], starts[group + 1]):
                row, total = rest[neighbours[place]], 0.0
                for other in range(starts[group], starts[group + 1]):
                    total += ratios[a, other] * row[neighbours[other]]
                off_diagonal[a, place] = -total
                for b in range(len(ratios)):
                    blocks[group, a, b] += total * ratios[b, place]
    return off_diagonal
