"""MOVED to catchrate.stats.series"""

from catchrate.stats.series import Comparison as Comparison
from catchrate.stats.series import Series as Series
