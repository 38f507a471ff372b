"""MOVED to catchrate.stats.kernels"""

from catchrate.stats.kernels import MAX_ETA as MAX_ETA
from catchrate.stats.kernels import OPTIONS as OPTIONS
from catchrate.stats.kernels import drawn as drawn
from catchrate.stats.kernels import expand as expand
from catchrate.stats.kernels import gather as gather
from catchrate.stats.kernels import helper as helper
from catchrate.stats.kernels import in_place_kernel as in_place_kernel
from catchrate.stats.kernels import kernel as kernel
from catchrate.stats.kernels import moments as moments
from catchrate.stats.kernels import reduce as reduce
from catchrate.stats.kernels import scatter as scatter
from catchrate.stats.kernels import start_numba as start_numba
from catchrate.stats.kernels import tabulate as tabulate
from catchrate.stats.kernels import take as take
