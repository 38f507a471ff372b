"""exp and log1p as plain arithmetic, which the compiler can vectorize inside a kernel. Good to about 2e-7.

A call to the C library's would hold the whole loop to one row at a time.
"""

import numpy as np
from numba import njit

from catchrate.stats.fitting.kernels import OPTIONS

inlined = njit(inline="always", **OPTIONS)
single = np.float32


@inlined
def exp(x: np.float32) -> np.float32:
    """2^n exp(r), with |r| at most log(2) / 2 and exp(r) by its Taylor series."""
    x = min(max(x, single(-80)), single(80))
    n = np.rint(x * single(1.4426950408889634))
    r = x - n * single(0.6931471805599453)
    tail = single(1 / 24) + r * (single(1 / 120) + r * single(1 / 720))
    series = single(1) + r * (single(1) + r * (single(1 / 2) + r * (single(1 / 6) + r * tail)))
    return series * np.int32((np.int32(n) + 127) << 23).view(np.float32)


@inlined
def log1p(x: np.float32) -> np.float32:
    """For x from 0 up. 1 + x is 2^n (1 + f), with 1 + f near 1, and log(1 + f) is 2 artanh(f / (2 + f))."""
    bits = single(single(1) + x).view(np.int32)
    n = np.int32(np.int32(bits - 0x3F3504F3) >> 23)  # the constant is the bits of √½
    f = x if n == 0 else np.int32(bits - (n << 23)).view(np.float32) - single(1)
    s = f / (single(2) + f)
    z = s * s
    series = single(2) + z * (single(2 / 3) + z * (single(2 / 5) + z * single(2 / 7)))
    return single(n) * single(0.6931471805599453) + s * series
