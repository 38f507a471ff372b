"""MOVED to catchrate.estimate.catch.compositions"""

from catchrate.estimate.catch.compositions import MOST_REPLICATES as MOST_REPLICATES
from catchrate.estimate.catch.compositions import MUCH_UNSAMPLED as MUCH_UNSAMPLED
from catchrate.estimate.catch.compositions import Lengths as Lengths
from catchrate.estimate.catch.compositions import estimate_compositions as estimate_compositions
from catchrate.estimate.catch.compositions import _write as _write
from catchrate.estimate.catch.compositions import _samples as _samples
from catchrate.estimate.catch.compositions import _fates_held as _fates_held
from catchrate.estimate.catch.compositions import _effective_sizes as _effective_sizes
from catchrate.estimate.catch.compositions import _cautions as _cautions
