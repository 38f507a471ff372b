"""BFGS, and the gradients in single precision with which it refits a draw.

For those gradients the sets are stored as a sliced ELLPACK matrix is. Each covariate pattern is cut into short *lanes*,
lanes of about the same length lie side by side in a *slice*, and a block takes one set from each lane of its slice. So
every loop is over a whole block, however small the patterns are. `Objective.evaluate` is the twin in double precision.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from catchrate.stats.arrow import Factor
from catchrate.stats.families.blocks import (
    FIRST,
    RESPONSE,
    ROWS,
    SETS,
    addresses,
    by_set,
    copy,
    row_of_eta,
    run,
    set_dispersions,
    zero_lines,
)
from catchrate.stats.fitting.derivatives import RESERVED
from catchrate.stats.fitting.normalizer import WeightedNormalizer, dispersion_cells
from catchrate.stats.fitting.objective import Objective, Parameters
from catchrate.stats.kernels import helper, in_place_kernel, take

MAX_STEPS = 30
FAR, MOST_RESCALED = 0.1, 3.0  # a level's move on the log or logit scale, and the change in its curvature
LONGEST_LANE = 64
LEAST_SLICES = 8  # lanes are shortened to give as many, since padding costs about half a slice


def bfgs(
    gradient: Callable[[np.ndarray], np.ndarray], first_gradient: np.ndarray, information: Factor, tolerance: float
) -> np.ndarray | None:
    """The move to the maximum, or None if the steps do not shrink as they should.

    `gradient` takes a move, and `information` is that at the start. It stops when the gain
    that is left, which is twice one in log-likelihood, is expected to be below `tolerance`.
    """
    move, slope, last_gain = np.zeros(len(first_gradient)), first_gradient, np.inf
    history: list[tuple[np.ndarray, np.ndarray, float]] = []
    for _ in range(MAX_STEPS):
        step, shares = slope, []
        for moved, fall, product in reversed(history):
            shares.append(moved @ step / product)
            step = step - shares[-1] * fall
        step = information.solve(step)
        for (moved, fall, product), share in zip(history, reversed(shares), strict=True):
            step += (share - fall @ step / product) * moved
        gain = step @ slope
        if not gain < 4 * last_gain:
            return None
        move = move + step
        # Where the gains fall fast, the next is expected to fall as much again.
        if gain < tolerance / 30 or (history and gain < last_gain / 10 and gain * gain / last_gain < tolerance):
            return move
        new_slope, last_gain = gradient(move), gain
        fall = slope - new_slope
        if not (product := step @ fall) > 0:
            return None
        history.append((step, fall, product))
        slope, information = new_slope, _with_secants(information, step, fall)
    return None


def _with_secants(information: Factor, step: np.ndarray, fall: np.ndarray) -> Factor:
    """The information, in which each level of a large factor that moved far has the curvature that it showed.

    A thin level's changes much as it moves. BFGS learns one direction at a step, and hundreds of levels need their own.
    """
    width = len(information.lower)
    if not len(information.diagonal):
        return information
    own = step[width:] + information.ratio @ step[:width]  # beyond following the other parameters
    change = (fall[width:] / (own * information.diagonal)).clip(1 / MOST_RESCALED, MOST_RESCALED)
    return replace(information, diagonal=information.diagonal * np.where(np.abs(own) > FAR, change, 1))


class _Slices(NamedTuple):
    starts: np.ndarray  # each slice's first block, and the end of the last
    inputs: np.ndarray  # [block, the response and each linear predictor at the point, lane]
    scores: np.ndarray  # [block, channel, lane], at the point
    x: np.ndarray  # [block, feature but the constant, lane]. Loops take two at once, so zeros make up an even number
    places: np.ndarray  # [slice, lane, entry]: the entry's free parameter, as a place of `sums`
    lines: np.ndarray  # of each entry, in a table that has a line for each channel and feature
    shared: int  # how many entries, at the start, are the same in every lane
    varies: bool  # whether the last part is that of the dispersion


class WeightedGradient:
    """The gradient near a point. It is good to about seven digits, as only the change in each η is worked out.

    A dispersion part must have categories alone. Lanes are then sorted by their dispersion, which runs of them share.
    """

    def __init__(self, objective: Objective, point: Parameters) -> None:
        self._objective, self._point = objective, point
        design, sets, layout, likelihood = objective.design, objective.sets, objective.layout, objective.likelihood
        self._constant = likelihood.constant or likelihood
        cells = dispersion_cells(objective)
        patterns, starts, rows, is_set = _lanes(design.starts, sets.first, cells)
        self._rows = np.where(is_set, design.order[rows], len(design.order)).astype(np.uint32).ravel()
        etas, channels = objective.unbounded_etas(point), 1 + layout.channels.max()
        functions, varies = addresses(self._constant.functions), bool(likelihood.varying)
        scores = by_set(functions, varies, sets.response, etas, point.dispersions, FIRST + np.arange(channels))
        x = [*sets.x, *np.zeros((len(sets.x) % 2 if len(sets.x) else 2, len(design.order)), np.float32)]
        inputs, stored, features = (_by_block(lines, rows) for lines in ([sets.response, *etas], list(scores), x))
        lines = (layout.channels * (1 + len(x)) + layout.features)[1:].astype(np.uint32)
        places = np.ascontiguousarray(layout.places[patterns, 1:])
        self._slices = _Slices(starts, inputs, stored, features, places, lines, layout.shared - 1, varies)
        self._balance = None if design.balance is None else design.in_sample_order(design.balance.astype(np.float32))
        self.normalizer = WeightedNormalizer(objective, point, cells)

    def __reduce__(self) -> tuple[type, tuple[Objective, Parameters]]:
        """A worker lays out the sets anew, since a copy of them would not start at a cache line."""
        return WeightedGradient, (self._objective, self._point)

    def under(self, weights: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """The gradient as a function of the move from the point, given bootstrap weights in the sample's order."""
        objective, frequencies = self._objective, self.normalizer.frequencies(weights)
        weights = weights if self._balance is None else weights * self._balance
        by_block = take(np.append(weights, np.uint8(0))[None], self._rows).reshape(-1, SETS)  # padding finds the 0
        density = addresses(self._constant.functions, np.float32)
        padded = np.zeros(objective.size + RESERVED, np.float32)
        room = zero_lines(ROWS + 6 * (1 + self._slices.x.shape[1]), np.float32)

        def gradient(move: np.ndarray) -> np.ndarray:
            dispersions = objective.bounded(self._point.dispersions + move[objective.dispersion_places])
            padded[RESERVED:], totals = move, np.zeros((len(padded), 1))
            _add_up(density, self._slices, by_block, move.any(), padded, dispersions, totals, room)
            self.normalizer.add_gradient(frequencies, move, dispersions, totals)
            return totals[RESERVED:, 0]

        return gradient


def _lanes(pattern_starts: np.ndarray, first: int, cells: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each lane's pattern [slice, lane], where the slices start, and [block, lane]: a row, and whether it counts.

    The lanes of patterns that have the same number in `cells` lie together.
    """
    sizes = np.diff(np.maximum(pattern_starts, first))
    longest = np.clip(sizes.sum() // (LEAST_SLICES * SETS), 1, LONGEST_LANE)
    cuts = -(-sizes // longest)
    patterns: np.ndarray = np.repeat(np.arange(len(sizes)), cuts)
    begins = pattern_starts[patterns] + longest * (np.arange(len(patterns)) - (np.cumsum(cuts) - cuts)[patterns])
    lengths = np.minimum(pattern_starts[patterns + 1] - begins, longest)
    order, spare = np.lexsort((-lengths, cells[patterns])), (0, -len(patterns) % SETS)
    patterns, begins = (np.pad(each[order], spare, "edge").reshape(-1, SETS) for each in (patterns, begins))
    lengths = np.pad(lengths[order], spare).reshape(-1, SETS)
    starts = np.append(0, np.cumsum(lengths.max(axis=1)))
    slices = np.repeat(np.arange(len(lengths)), np.diff(starts))
    depths = (np.arange(len(slices)) - starts[slices])[:, None]
    is_set = depths < lengths[slices]
    return patterns, starts, begins[slices] + depths * is_set, is_set


def _by_block(lines: list[np.ndarray], rows: np.ndarray) -> np.ndarray:
    blocks = zero_lines(len(rows) * len(lines), np.float32).reshape(len(rows), len(lines), SETS)
    for number, line in enumerate(lines):
        blocks[:, number] = line.take(rows)
    return blocks


@in_place_kernel
def _add_up(
    functions: np.ndarray,
    slices: _Slices,
    weights: np.ndarray,
    moved: bool,
    move: np.ndarray,
    dispersions: np.ndarray,
    gradient: np.ndarray,
    room: np.ndarray,
) -> None:
    """Adds the gradient to column 0 of a matrix of `sums`. Unless the point has `moved`, the stored scores serve.

    `room` holds a block, and then two tables with a line for each channel and feature.
    """
    starts, inputs, scores, x, places, lines, shared, varies = slices
    width, parts = 1 + x.shape[1], inputs.shape[1] - 1
    block, changes, totals = room[:ROWS], room[ROWS : ROWS + 3 * width], room[ROWS + 3 * width :]
    set_dispersions(block, dispersions, varies)
    for number in range(len(places)):
        room[ROWS:].fill(0)
        for entry in range(len(lines) if moved else 0):
            line = changes[lines[entry]]
            if entry < shared:
                change = move[places[number, 0, entry]]
                for lane in range(SETS):
                    line[lane] += change
            else:
                for lane in range(SETS):
                    line[lane] += move[places[number, lane, entry]]
        for here in range(starts[number], starts[number + 1]):
            if moved:
                copy(inputs[here, 0], block[RESPONSE], SETS)
                for part in range(parts):
                    channel = 2 * part if part < parts - varies else 1
                    eta = block[row_of_eta(part, parts, varies)]
                    _move(inputs[here, 1 + part], changes[channel * width :], x[here], eta)
                run(functions, block, SETS, varies)
            for channel in range(scores.shape[1]):
                score = block[FIRST + channel] if moved else scores[here, channel]
                features = x[here, : 0 if channel % 2 or channel >= 2 * (parts - varies) else width]
                _add(score, weights[here], features, totals[channel * width :])
        for entry in range(shared):
            line, total = totals[lines[entry]], 0.0
            for lane in range(SETS):
                total += line[lane]
            gradient[places[number, 0, entry], 0] += total
        for lane in range(SETS):
            for entry in range(np.uint64(shared), np.uint64(len(lines))):
                gradient[places[number, lane, entry], 0] += totals[lines[entry], lane]


@helper
def _move(start: np.ndarray, changes: np.ndarray, x: np.ndarray, eta: np.ndarray) -> None:
    """Fills in a linear predictor, given each lane's change of intercept and of slopes."""
    for lane in range(SETS):
        eta[lane] = start[lane] + (changes[0, lane] + changes[1, lane] * x[0, lane] + changes[2, lane] * x[1, lane])
    for k in range(2, len(x), 2):
        first, second, one, other = changes[k + 1], changes[k + 2], x[k], x[k + 1]
        for lane in range(SETS):
            eta[lane] += first[lane] * one[lane] + second[lane] * other[lane]


@helper
def _add(scores: np.ndarray, weights: np.ndarray, x: np.ndarray, totals: np.ndarray) -> None:
    """Adds the weighted scores to each lane's first total, and their products with the features to the next ones."""
    for lane in range(SETS):
        totals[0, lane] += scores[lane] * weights[lane]
    for k in range(0, len(x), 2):
        first, second, one, other = totals[k + 1], totals[k + 2], x[k], x[k + 1]
        for lane in range(SETS):
            weighted = scores[lane] * weights[lane]
            first[lane] += weighted * one[lane]
            second[lane] += weighted * other[lane]
