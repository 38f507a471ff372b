"""H = Z'WZ + the priors' precision: minus the second derivative of the joint log-likelihood by the groups' effects.

The term with most groups leads. Its own block of H is diagonal, or 2 × 2 blocks if it is in both parts, and its ties
to the other terms are stored only where a set makes one. The other terms' block is dense.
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
from catchrate.stats.fitting.objective import Point

Pair = tuple[int, int]  # in rising order
Weights = Mapping[Pair, np.ndarray]  # for each pair of parts, minus the second derivative summed over each run


@dataclass(frozen=True)
class Grouping:
    """A random term in one part."""

    part: int
    term: Term


class Pattern:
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
        self.places = [  # of each run's group
            design.slots[:, blocks[each].first_slot].astype(np.intp) + (span.start - blocks[each].first_column)
            for each, span in zip(self.groupings, self.spans, strict=True)
        ]
        self.entries = self._lay_out()

    def _lay_out(self) -> dict[Pair, np.ndarray]:
        """For each pair of groupings, each run's entry among those of the leading blocks, the ties and the rest."""
        depth, group = self.depth, self.places[0]
        rest = {k: places - depth * self.groups for k, places in enumerate(self.places) if k >= depth}
        keys = np.array([group * self.width + places for places in rest.values()], np.intp)
        ties, tie = np.unique(keys, return_inverse=True)
        leaders, self.tied = np.divmod(ties, max(self.width, 1))
        self.tie_starts = np.searchsorted(leaders, np.arange(self.groups + 1))
        self.breaks = np.cumsum([depth**2 * self.groups, depth * len(ties), self.width**2])
        entries = {}
        for k, other in combinations_with_replacement(range(len(self.groupings)), 2):
            if other < depth:
                entries[k, other] = (group * depth + k) * depth + other
            elif k < depth:
                entries[k, other] = self.breaks[0] + k * len(ties) + tie.reshape(keys.shape)[other - depth]
            else:
                entries[k, other] = self.breaks[1] + rest[k] * self.width + rest[other]
        return entries

    def parts_of(self, pair: Pair) -> Pair:
        one, other = (self.groupings[k].part for k in pair)
        return min(one, other), max(one, other)

    def effects_in(self, point: Point) -> np.ndarray:
        return point.coefficients[self.parts, self.columns]

    def with_effects(self, point: Point, effects: np.ndarray) -> Point:
        coefficients = point.coefficients.copy()
        coefficients[self.parts, self.columns] = effects
        return Point(coefficients, point.extras)

    def gather(self, by_run: Mapping[int, np.ndarray]) -> np.ndarray:
        """Z' times a value for each part and run."""
        pairs = zip(self.groupings, self.places, strict=True)
        return np.sum([np.bincount(places, by_run[each.part], self.size) for each, places in pairs], axis=0)

    def spread(self, effects: np.ndarray) -> dict[int, np.ndarray]:
        """Z times the effects, for each part and run."""
        by_run: dict[int, np.ndarray] = {}
        for each, places in zip(self.groupings, self.places, strict=True):
            by_run[each.part] = by_run.get(each.part, 0) + effects[places]
        return by_run

    def factor(self, weights: Weights, precision: np.ndarray) -> "Curvature | None":
        """None unless H is positive definite."""
        values, lead = np.zeros(self.breaks[-1]), self.depth * self.groups
        for pair, entries in self.entries.items():
            np.add.at(values, entries, weights[self.parts_of(pair)])
        blocks, ties, rest = np.split(values, self.breaks[:2])
        blocks, ties = blocks.reshape(-1, self.depth, self.depth), ties.reshape(self.depth, -1)
        blocks[:, range(self.depth), range(self.depth)] += precision[:lead].reshape(self.depth, -1).T
        pivots, inverses = _inverted(blocks)
        if not np.all(pivots > 0):
            return None
        if not self.width:
            return Curvature(self, inverses, ties, np.empty((0, 0)), pivots)
        schur = rest.reshape(self.width, -1) + np.diag(precision[lead:])
        ratios = _eliminate(self.tie_starts, self.tied, inverses, ties, schur)
        upper, failed = dpotrf(schur)
        if failed or not np.isfinite(upper[-1, -1]):
            return None
        return Curvature(self, inverses, ratios, upper, np.concatenate([pivots, np.diag(upper) ** 2]))


@dataclass(frozen=True)
class Curvature:
    """H, factored."""

    pattern: Pattern
    inverses: np.ndarray  # of the leading blocks
    ratios: np.ndarray  # [part, tie]: the ties, after those inverses
    upper: np.ndarray  # Cholesky factor of what is left of the rest
    pivots: np.ndarray  # one for each effect; their product is the determinant

    def solve(self, right: np.ndarray) -> np.ndarray:
        """For a vector, or for each column of a matrix."""
        pattern = self.pattern
        lead, rest = np.split(right, [pattern.depth * pattern.groups])
        lead = lead.reshape(pattern.depth, pattern.groups, *right.shape[1:])
        solved = np.einsum("gab,bg...->ag...", self.inverses, lead)
        if not pattern.width:
            return solved.reshape(right.shape)
        shape = (pattern.groups, pattern.width)
        ratios = [sparse.csr_array((values, pattern.tied, pattern.tie_starts), shape) for values in self.ratios]
        rest = dpotrs(self.upper, rest - sum(ratio.T @ x for ratio, x in zip(ratios, lead, strict=True)))[0]
        return np.concatenate([*(x - ratio @ rest for ratio, x in zip(ratios, solved, strict=True)), rest])

    def inverse(self) -> tuple[dict[Pair, np.ndarray], np.ndarray]:
        """The inverse of H at each run's groups, for each pair of groupings; and its diagonal."""
        pattern, blocks = self.pattern, self.inverses.copy()
        rest = np.triu(dpotri(self.upper)[0]) if pattern.width else np.empty((0, 0))
        rest = rest + np.triu(rest, 1).T
        ties = _restore(pattern.tie_starts, pattern.tied, self.ratios, np.ascontiguousarray(rest), blocks)
        values = np.concatenate([blocks.ravel(), ties.ravel(), rest.ravel()])
        diagonal = np.concatenate([np.einsum("gaa->ag", blocks).ravel(), np.diag(rest)])
        return {pair: values[entries] for pair, entries in pattern.entries.items()}, diagonal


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
    starts: np.ndarray, tied: np.ndarray, inverses: np.ndarray, ties: np.ndarray, rest: np.ndarray
) -> np.ndarray:
    """Turn the upper triangle of `rest` into the Schur complement, and give the ratios."""
    ratios = np.zeros_like(ties)
    for group in range(len(inverses)):
        for a in range(len(ties)):
            for tie in range(starts[group], starts[group + 1]):
                for b in range(len(ties)):
                    ratios[a, tie] += inverses[group, a, b] * ties[b, tie]
            for tie in range(starts[group], starts[group + 1]):
                row, value = rest[tied[tie]], ties[a, tie]
                for other in range(tie, starts[group + 1]):
                    row[tied[other]] -= value * ratios[a, other]
    return ratios


@kernel
def _restore(
    starts: np.ndarray, tied: np.ndarray, ratios: np.ndarray, rest: np.ndarray, blocks: np.ndarray
) -> np.ndarray:
    """From the rest's block of the inverse, give its ties and complete its leading `blocks` (Takahashi)."""
    ties = np.empty_like(ratios)
    for group in range(len(blocks)):
        for a in range(len(ratios)):
            for tie in range(starts[group], starts[group + 1]):
                row, total = rest[tied[tie]], 0.0
                for other in range(starts[group], starts[group + 1]):
                    total += ratios[a, other] * row[tied[other]]
                ties[a, tie] = -total
                for b in range(len(ratios)):
                    blocks[group, a, b] += total * ratios[b, tie]
    return ties
