"""How a likelihood's compiled functions are called: on a block of sets that fits in the processor's fastest cache.

A block function takes a block and the number of sets in it, and fills in each set's log-likelihood and derivatives.
The kernels call it by its address, so they are compiled once and serve every likelihood. Several short loops are
quicker in it than one long one, as the processor then works on more sets at a time.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import cfunc, from_dtype, types
from numba.extending import intrinsic, register_jitable

from catchrate.stats.kernels import OPTIONS, helper, kernel

SETS = 160
CACHE_LINE = 64  # bytes

Block = Any  # a record with these fields, each of the given shape with one more axis for the sets
FIELDS = {
    "response": (),  # the catch, or its log
    "eta": (2,),  # for each part
    "dispersion": (),  # not by set: its first places hold the dispersion parameters
    "work": (3,),  # for what one loop leaves to the next
    "value": (),
    # Channel 0 is the first part and channel 1 the first dispersion parameter. Channel 2 is the other of either.
    "first": (3,),
    "second": (3, 3),  # for channels i <= j
}
BlockFunction = Callable[[Block, int], None]

# The kernels see a block as an array, in which the fields begin at these rows.
_ENDS: list[int] = np.cumsum([np.prod(shape) for shape in FIELDS.values()], dtype=int).tolist()
RESPONSE, ETA, DISPERSION, WORK, VALUE, FIRST, SECOND, ROWS = [0] + _ENDS


@cache
def addresses(functions: tuple[BlockFunction, ...], precision: type = np.float64) -> np.ndarray:
    """The addresses of the compiled functions, which hold in this process only."""
    return np.array([_compiled(function, precision).address for function in functions], np.int64)


@cache
def _compiled(function: BlockFunction, precision: type) -> Any:
    record = np.dtype([(name, precision, (*shape, SETS)) for name, shape in FIELDS.items()], align=True)
    return cfunc(types.void(from_dtype(record), types.int64), cache=True, **OPTIONS)(function)


def _call(typing, address, arguments):  # type: ignore[no-untyped-def]
    """Calls the C function at an address with a tuple of integers. An array is passed as its `ctypes.data`."""

    def generate(context, builder, signature, values):  # type: ignore[no-untyped-def]
        integers = [builder.extract_value(values[1], place) for place in range(len(arguments))]
        kind = ir.FunctionType(ir.VoidType(), [each.type for each in integers])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), integers)

    return types.void(address, arguments), generate


call: Callable[[int, tuple[int, ...]], None] = intrinsic(_call)  # type: ignore[assignment]


def row_of(channels: Sequence[int]) -> int:
    """Where a block holds the derivative by none, one or two channels."""
    if len(channels) < 2:
        return FIRST + channels[0] if channels else VALUE
    return SECOND + 3 * min(channels) + max(channels)


@register_jitable
def zero_lines(count: int, precision: type) -> np.ndarray:
    """[line, set], starting at a cache line. A vector that straddles two is slower to load and to store."""
    room: np.ndarray = np.zeros((count + 1) * SETS, precision)
    start = (CACHE_LINE - room.ctypes.data % CACHE_LINE) // room.itemsize
    return room[int(start) : int(start) + count * SETS].reshape(count, SETS)


@kernel
def by_set(
    functions: np.ndarray, response: np.ndarray, etas: np.ndarray, dispersions: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """[row, set]: these rows of the blocks, for any number of sets."""
    block, out = zero_lines(ROWS, np.float64), np.empty((len(rows), len(response)))
    copy(dispersions, block[DISPERSION], len(dispersions))
    for begin in range(0, len(response), SETS):
        count = min(SETS, len(response) - begin)
        copy(response[begin:], block[RESPONSE], count)
        for part in range(len(etas)):
            copy(etas[part, begin:], block[ETA + part], count)
        for function in functions:
            call(function, (block.ctypes.data, count))
        for place in range(len(rows)):
            copy(block[rows[place]], out[place, begin:], count)
    return out


@helper
def copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    """Assigning to a slice does the same, but takes seconds to compile."""
    for place in range(count):
        target[place] = source[place]
