"""MOVED to catchrate.stats.arrow"""

from catchrate.stats.arrow import ALIASED_BELOW as ALIASED_BELOW
from catchrate.stats.arrow import Arrow as Arrow
from catchrate.stats.arrow import Factor as Factor
