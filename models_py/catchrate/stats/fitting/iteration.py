"""The compiled loop of Newton's method with Levenberg-Marquardt damping."""

from typing import NamedTuple

import numpy as np

from catchrate.stats.fitting import sums
from catchrate.stats.fitting.damped import Lapack, solve_damped
from catchrate.stats.fitting.kernels import helper, kernel
from catchrate.stats.fitting.sums import RESERVED

LEAST_DAMPING = 1e-18  # so small, since where π becomes a step in some covariate the coefficients must pass 1e4
SLIGHT_DAMPING = 1e-7
LONGEST_STEP = 3.0  # on the log or logit scale. A longer one can land where a probability is too small to recover
NEARLY_THERE = 0.3
ARRIVING = 0.03  # the decrement below which it can be told which maximum a path is about to reach
ARRIVED = 0.003  # and that below which it will rise no further than it promises
NO_INFLATION = -30.0  # a logit of π that is too low to matter

CONVERGED, FAILED, GIVEN_UP, PAUSED = range(4)


class Control(NamedTuple):
    tolerance: float
    iterations: int
    bounds: np.ndarray  # [low or high, dispersion parameter]
    ranges: np.ndarray  # [part, low or high]: where a change in a linear predictor counts in a step's length
    damping: float = LEAST_DAMPING  # at the start
    known: np.ndarray = np.empty(0)  # the log-likelihoods of the maxima that other starts reached
    pause_below: int = 0  # rows whose π matters
    remainder: np.ndarray = np.empty((0, 0))  # the sums, at the start, over any sets that are taken as quadratic


@kernel
def iterate(
    functions: sums.Functions,
    layout: sums.SumLayout,
    sets: sums.KernelSets,
    control: Control,
    etas: np.ndarray,
    dispersions: np.ndarray,
    moves: np.ndarray,
    matrices: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    lapack: Lapack,
) -> tuple[float, float, int]:
    """Returns the log-likelihood, the damping and the outcome, and leaves the information in the first two `matrices`.

    Row 0 of `dispersions` and of `moves` is for the point that is reached, and row 1 for the early one.
    """
    dense, diagonal, _, _ = matrices
    (size, width), places = dense.shape, sets.catches.dispersion_places
    totals, change = np.zeros((size + RESERVED, width + RESERVED + 1)), np.zeros(etas.shape)
    gradient, step, work = np.zeros(size), np.zeros(size + RESERVED), np.zeros((size, width))
    trial = np.zeros(dispersions.shape[1])
    loglik, damping, length, steps, before_early = -np.inf, control.damping, 0.0, 0, True
    tried, spare = -1.0, np.zeros(size)  # the decrement of the last step that was tried from this point
    receding = False  # whether all that is left is for some estimate to run to infinity
    while True:
        for k, place in enumerate(places):
            moved = dispersions[0, k] + length * step[place + RESERVED]
            trial[k] = min(max(moved, control.bounds[0, k]), control.bounds[1, k])
        sums.add_up(functions, layout, sets, etas, change, length, trial, totals)
        if len(control.remainder):
            sums.add_quadratic(control.remainder, moves[0], step, length, totals)
        rounding = 1e-13 * (1 + abs(totals[0, 0]))  # with large counts, the normalizer cancels most of this total
        sums.add_normalizer(functions, sets.catches, trial, totals)
        if np.isfinite(totals[0, 0]) and totals[0, 0] >= loglik - rounding:
            # A Newton step gains half of the decrement near a finite maximum, and 1 − 1/e of it near an infinite one.
            receding = length == 1 and tried < ARRIVED and totals[0, 0] - loglik > 0.6 * tried
            loglik, tried = totals[0, 0], -1.0
            _advance(etas, change, step, length, trial, moves, dispersions, before_early)
            sums.unpack(totals, gradient, dense, diagonal)
            _hold_at_bounds(places, trial, control.bounds, gradient, dense)
            damping, steps = max(damping / (30 if damping > 1e-5 else 1e4), LEAST_DAMPING), steps + 1
        elif length > 1:
            length = 1.0
            continue
        else:
            damping, receding = _raised(damping), False
        length = 0.0
        while not length:
            if not steps or steps > control.iterations or damping > 1e14:
                return loglik, damping, FAILED
            decrement = solve_damped(lapack, matrices, damping, gradient, work, step[RESERVED:])
            if decrement >= 0 and not abs(decrement - tried) < 1e-6 * tried:  # else it is the same step again
                tried = decrement
                before_early = before_early and not (decrement < NEARLY_THERE and damping < 1e-3)
                if damping < 1e-13 and decrement < ARRIVING:
                    # What is left to gain is half of the decrement or, on the way to an infinity, all of it.
                    for height in control.known:
                        if 0.4 * decrement < height - loglik < (np.inf if decrement < ARRIVED else 1.3 * decrement):
                            return loglik, damping, GIVEN_UP
                elif control.pause_below and steps > 1 and _inflated_rows(etas[-1]) < control.pause_below:
                    return loglik, damping, PAUSED
                if decrement < control.tolerance:  # for want of a slope, or only because the step is damped?
                    if damping >= SLIGHT_DAMPING:
                        decrement = solve_damped(lapack, matrices, SLIGHT_DAMPING, gradient, work, spare)
                    if 0 <= decrement < control.tolerance:
                        return loglik, damping, CONVERGED
                sums.change_in_etas(layout, sets, step, change)
                stretch = LONGEST_STEP if receding and damping < 1e-13 and decrement < ARRIVED else 1.0
                length = _allowed_length(places, control, etas, change, dispersions[0], step, stretch)
            if not length:
                damping = _raised(damping)


@helper
def _raised(damping: float) -> float:
    return damping * (5 if damping > 1e-5 else 30 if damping > 1e-9 else 1000)


@helper
def _advance(
    etas: np.ndarray,
    change: np.ndarray,
    step: np.ndarray,
    length: float,
    trial: np.ndarray,
    moves: np.ndarray,
    dispersions: np.ndarray,
    early_too: bool,
) -> None:
    for part in range(len(etas)):
        for row in range(etas.shape[1]):
            etas[part, row] += length * change[part, row]
    for point in range(1 + early_too):
        for place in range(moves.shape[1]):
            moves[point, place] += length * step[place + RESERVED]
        for k in range(len(trial)):
            dispersions[point, k] = trial[k]


@helper
def _hold_at_bounds(
    places: np.ndarray, values: np.ndarray, bounds: np.ndarray, gradient: np.ndarray, dense: np.ndarray
) -> None:
    """Cuts off from the rest each dispersion parameter that presses against a bound, so that no step moves it."""
    for k, place in enumerate(places):
        slope = gradient[place]
        if (values[k] <= bounds[0, k] and slope <= 0) or (values[k] >= bounds[1, k] and slope >= 0):
            for other in range(len(dense)):
                dense[other, place] = dense[place, min(other, dense.shape[1] - 1)] = 0
            gradient[place], dense[place, place] = 0, 1


@helper
def _allowed_length(
    places: np.ndarray,
    control: Control,
    etas: np.ndarray,
    change: np.ndarray,
    dispersions: np.ndarray,
    step: np.ndarray,
    stretch: float,
) -> float:
    """The multiple of the step to try, at most `stretch`. It is 0 if more damping would serve better."""
    share = stretch
    for _ in range(2):
        longest = 0.0
        for k, place in enumerate(places):
            moved = min(
                max(dispersions[k] + share * step[place + RESERVED], control.bounds[0, k]), control.bounds[1, k]
            )
            longest = max(longest, 1.5 * abs(moved - dispersions[k]))
        bits = np.float64(longest).view(np.int64)  # positive numbers sort as their bits do, and that is vectorized
        for part in range(len(etas)):
            low, high = control.ranges[part, 0], control.ranges[part, 1]
            for row in range(etas.shape[1]):
                old, new = etas[part, row], etas[part, row] + share * change[part, row]
                distance = abs(min(max(new, low), high) - min(max(old, low), high))
                bits = max(bits, np.float64(distance).view(np.int64))
        longest = np.int64(bits).view(np.float64)
        if longest <= 1.2 * LONGEST_STEP:
            return share
        if not longest < 3 * LONGEST_STEP * stretch:
            break
        share *= LONGEST_STEP / longest
    return 0.0


@helper
def _inflated_rows(logits: np.ndarray) -> int:
    count = 0
    for row in range(len(logits)):
        count += logits[row] > NO_INFLATION
    return count
