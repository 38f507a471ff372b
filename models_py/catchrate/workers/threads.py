"""Linear algebra on one thread: a sum that is split between threads rounds differently on every machine."""

import os

from threadpoolctl import threadpool_limits

_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def start_blas_with_one_thread() -> None:
    """For a process of our own, before it imports NumPy. Its children inherit the setting."""
    os.environ.update(dict.fromkeys(_VARIABLES, "1"))


def one_blas_thread() -> threadpool_limits:
    """For a process that may have NumPy already. As a context manager it restores the old limits."""
    import scipy.linalg  # noqa: F401  (only libraries that are loaded can be limited, and SciPy brings its own)

    return threadpool_limits(1, user_api="blas")
