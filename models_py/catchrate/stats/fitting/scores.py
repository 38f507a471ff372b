"""The gradient of a weighted log-likelihood near a known point, as fast as it can be had.

A replicate spends nearly all its time here. Rows are held in single precision, and only the *change* in each linear
predictor is worked out, so rounding stays near 1e-7. `Objective.evaluate` is the plain twin.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from catchrate.stats.design.matrix import Piece
from catchrate.stats.fitting.kernels import kernel
from catchrate.stats.fitting.objective import Objective, Parameters


@dataclass(frozen=True)
class _Rows:
    """One piece of the design. For each part, `layouts` has what the kernels need to know of its columns."""

    piece: Piece
    starts: np.ndarray
    catch: np.ndarray
    x: np.ndarray
    etas: list[np.ndarray]
    scores: list[np.ndarray]
    layouts: list[tuple[np.ndarray, ...]]


class Scores:
    def __init__(self, objective: Objective, point: Parameters) -> None:
        self._likelihood, self._size, self._dispersions = objective.likelihood, objective.size, point.dispersions
        self._dispersion_places, (self._low, self._high) = objective.dispersion_places, objective.bounds
        design, etas = objective.design, objective.etas(point)
        layouts = [_layout(objective, part) for part in range(len(etas))]
        self._pieces = [
            _Rows(
                piece,
                (design.starts[piece.first : piece.last + 1] - piece.rows.start).astype(np.uint32),
                design.catch[piece.rows].astype(np.float32),
                np.ascontiguousarray(design.x[:, piece.rows], np.float32),
                [eta[piece.rows].astype(np.float32) for eta in etas],
                [score.astype(np.float32) for score in derivatives.first],
                [tuple(each[piece.first : piece.last] for each in layout[:2]) + layout[2:] for layout in layouts],
            )
            for piece, derivatives in objective.derivatives(point, False)
        ]

    def at_start(self, weights: np.ndarray) -> np.ndarray:
        """From each set's stored score, with no exp or log. `weights` are single-precision, in the design's order."""
        return self._added_up((rows.scores for rows in self._pieces), weights)

    def after(self, move: np.ndarray, weights: np.ndarray) -> np.ndarray:
        padded = np.append(move, 0)
        dispersions = np.minimum(
            np.maximum(self._dispersions + move[self._dispersion_places], self._low), self._high
        ).tolist()
        return self._added_up((self._scores(rows, padded, dispersions) for rows in self._pieces), weights)

    def _scores(self, rows: _Rows, move: np.ndarray, dispersions: Sequence[float]) -> Sequence[np.ndarray]:
        function = self._likelihood.positives if rows.piece.positive else self._likelihood.zeros
        assert function
        pairs = zip(rows.etas, rows.layouts, strict=True)
        etas = [_moved(eta, move, rows.starts, rows.x, *layout) for eta, layout in pairs]
        if self._likelihood.zero_scores and not rows.piece.positive:
            return self._likelihood.zero_scores(etas, dispersions)
        return function(rows.catch, etas, dispersions, False).first

    def _added_up(self, scores: Iterable[Sequence[np.ndarray]], weights: np.ndarray) -> np.ndarray:
        gradient = np.zeros(self._size + 1)
        for rows, channels in zip(self._pieces, scores, strict=True):
            here = weights[rows.piece.rows]
            for score, layout in zip(channels, rows.layouts, strict=False):
                _add(gradient, score, here, rows.starts, rows.x, *layout)
            for place, score in zip(self._dispersion_places, channels[len(rows.layouts) :], strict=True):
                gradient[place] += score @ here
        return gradient[:-1]


def _layout(objective: Objective, part: int) -> tuple[np.ndarray, ...]:
    """The part's entries in three kinds: levels, slopes that differ between patterns, and slopes that all share.

    Each gives a place in the vector of free parameters, or the one after its end.
    """
    design, structure = objective.design, objective.structures[part]
    places = np.where(objective.places[part] < 0, objective.size, objective.places[part]).astype(np.uint32)
    kinds: tuple[list[int], ...] = ([], [], [])
    for block in (design.coding.blocks[term] for term in structure.terms):
        kinds[0 if block.is_categorical else 1 if block.categories else 2].extend(
            range(block.entries.start, block.entries.stop)
        )
    levels, own, shared = kinds
    features = (design.features - 1).astype(np.int64)
    by_pattern = [
        np.ascontiguousarray(places[design.pattern_columns[:, pattern_columns]]) for pattern_columns in (levels, own)
    ]
    return *by_pattern, features[own], places[design.pattern_columns[0, shared]], features[shared]


@kernel
def _moved(
    eta: np.ndarray,
    move: np.ndarray,
    starts: np.ndarray,
    x: np.ndarray,
    levels: np.ndarray,
    slopes: np.ndarray,
    features: np.ndarray,
    shared: np.ndarray,
    shared_features: np.ndarray,
) -> np.ndarray:
    # Each pattern is filled in whole blocks of 16, and the next writes over the excess: no pattern needs a ragged loop.
    out = np.empty(len(eta) + 16, np.float32)
    for pattern in range(len(levels)):
        change = 0.0
        for entry in range(levels.shape[1]):
            change += move[levels[pattern, entry]]
        for block in range(starts[pattern], starts[pattern + 1], 16):
            for row in range(16):
                out[np.uint64(block + row)] = change
        for entry in range(len(features)):
            slope, feature = np.float32(move[slopes[pattern, entry]]), features[entry]
            for row in range(starts[pattern], starts[pattern + 1]):
                out[row] += slope * x[feature, row]
    for entry in range(len(shared)):
        slope, values = np.float32(move[shared[entry]]), x[shared_features[entry]]
        for row in range(len(eta)):
            out[row] += slope * values[row]
    for row in range(len(eta)):
        out[row] += eta[row]
    return out[: len(eta)]


@kernel
def _add(
    gradient: np.ndarray,
    scores: np.ndarray,
    weights: np.ndarray,
    starts: np.ndarray,
    x: np.ndarray,
    levels: np.ndarray,
    slopes: np.ndarray,
    features: np.ndarray,
    shared: np.ndarray,
    shared_features: np.ndarray,
) -> None:
    for entry in range(len(shared)):
        total, values = np.float32(0), x[shared_features[entry]]
        for row in range(len(scores)):
            total += scores[row] * weights[row] * values[row]
        gradient[shared[entry]] += total
    for pattern in range(len(levels)):
        total = np.float32(0)
        for row in range(starts[pattern], starts[pattern + 1]):
            total += scores[row] * weights[row]
        for entry in range(levels.shape[1]):
            gradient[levels[pattern, entry]] += total
        for entry in range(len(features)):
            total, feature = np.float32(0), features[entry]
            for row in range(starts[pattern], starts[pattern + 1]):
                total += scores[row] * weights[row] * x[feature, row]
            gradient[slopes[pattern, entry]] += total


@kernel
def all_drawn(
    starts: np.ndarray,
    pattern_columns: np.ndarray,
    bootstrap_weights: np.ndarray,
    patterns: np.ndarray,
    columns: np.ndarray,
) -> bool:
    """Whether each column that is marked has a drawn set in one of these patterns."""
    waiting, count = columns.copy(), columns.sum()
    for pattern in patterns:
        for row in range(starts[pattern], starts[pattern + 1]):
            if bootstrap_weights[row]:
                for entry in range(pattern_columns.shape[1]):
                    count -= waiting[pattern_columns[pattern, entry]]
                    waiting[pattern_columns[pattern, entry]] = False
                break
        if not count:
            break
    return count == 0
