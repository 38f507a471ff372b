"""MOVED to catchrate.estimate.catch.compositions"""

from catchrate.estimate.catch.compositions import MOST_REPLICATES as MOST_REPLICATES
from catchrate.estimate.catch.compositions import MUCH_UNSAMPLED as MUCH_UNSAMPLED
from catchrate.estimate.catch.compositions import Lengths as Lengths
from catchrate.estimate.catch.compositions import estimate_compositions as estimate_compositions
