"""Solves a damped arrow matrix inside a kernel, by LAPACK. `Arrow.factor` is the plain twin."""

import numpy as np
from numba.extending import get_cython_function_address

from catchrate.stats.families.blocks import call
from catchrate.stats.fitting.kernels import helper

# A kernel that held these addresses could not be cached, so it is given them as an argument.
ROUTINES = (
    get_cython_function_address("scipy.linalg.cython_blas", "dsyrk"),
    get_cython_function_address("scipy.linalg.cython_lapack", "dpotrf"),
    get_cython_function_address("scipy.linalg.cython_lapack", "dpotrs"),
)
OPTIONS = np.frombuffer(b"LLLLNNNN", np.int32).tolist()  # the lower triangle, and no transpose
SIGNS = np.array([-1.0, 1.0])

Lapack = tuple[tuple[int, int, int], np.ndarray]


def lapack_for(width: int, size: int) -> Lapack:
    """The routines, and their sizes, status and options: Fortran takes every argument by its address."""
    return ROUTINES, np.array([width, size - width, 1, 0, *OPTIONS], np.int32)


@helper
def solve_damped(
    lapack: Lapack,
    matrices: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    damping: float,
    gradient: np.ndarray,
    work: np.ndarray,
    step: np.ndarray,
) -> float:
    """Solves (information + damping × metric) step = gradient. Returns step · gradient, or −1 if that is indefinite."""
    (update, factor, solve), arguments = lapack
    dense, diagonal, metric, metric_diagonal = matrices
    size, width = dense.shape
    for i in range(size):
        step[i], scale = gradient[i], 1.0
        if i >= width:
            pivot = diagonal[i - width] + damping * metric_diagonal[i - width]
            if not pivot > 0:
                return -1.0
            scale = 1 / np.sqrt(pivot)
        for j in range(width):
            work[i, j] = (dense[i, j] + damping * metric[i, j]) * scale
        if i >= width:
            for j in range(width):
                step[j] -= work[i, j] * scale * gradient[i]

    n, rest, one = arguments.ctypes.data, arguments[1:].ctypes.data, arguments[2:].ctypes.data
    status, lower, plain, top = arguments[3:], arguments[4:].ctypes.data, arguments[5:].ctypes.data, work.ctypes.data
    if size > width:
        minus, plus = SIGNS.ctypes.data, SIGNS[1:].ctypes.data
        call(update, (lower, plain, n, rest, minus, work[width:].ctypes.data, n, plus, top, n))
    call(factor, (lower, n, top, n, status.ctypes.data))
    if status[0]:
        return -1.0
    call(solve, (lower, n, one, top, n, step.ctypes.data, n, status.ctypes.data))

    decrement = 0.0
    for i in range(size):
        if i >= width:
            pivot, total = diagonal[i - width] + damping * metric_diagonal[i - width], 0.0
            for j in range(width):
                total += work[i, j] * step[j]
            step[i] = gradient[i] / pivot - total / np.sqrt(pivot)
        decrement += step[i] * gradient[i]
    return decrement if np.isfinite(decrement) else -1.0
