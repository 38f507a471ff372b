"""BFGS from a known maximum to that of a draw of the same sets, by gradients alone."""

from collections.abc import Callable

import numpy as np

MAX_STEPS = 30


def maximize(
    gradient: Callable[[np.ndarray], np.ndarray],
    first_gradient: np.ndarray,
    solve: Callable[[np.ndarray], np.ndarray],
    tolerance: float,
) -> np.ndarray | None:
    """The move to the maximum, or None if the steps do not shrink as they should.

    `gradient` takes a move, and `solve` multiplies by the inverse information at the start. It stops when the gain
    that is left, which is twice one in log-likelihood, is expected to be below `tolerance`.
    """
    move, slope, last_gain = np.zeros(len(first_gradient)), first_gradient, np.inf
    history: list[tuple[np.ndarray, np.ndarray, float]] = []
    for _ in range(MAX_STEPS):
        step, shares = slope, []
        for moved, fall, product in reversed(history):
            shares.append(moved @ step / product)
            step = step - shares[-1] * fall
        step = solve(step)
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
        slope = new_slope
    return None
