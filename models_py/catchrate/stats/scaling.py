"""MOVED to catchrate.stats.series"""

from catchrate.stats.series import matched as matched
from catchrate.stats.series import relative as relative
