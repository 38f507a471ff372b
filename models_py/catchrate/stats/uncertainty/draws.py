"""MOVED to catchrate.stats.uncertainty.bootstrap"""

from catchrate.stats.uncertainty.bootstrap import MAX_ATTEMPTS as MAX_ATTEMPTS
from catchrate.stats.uncertainty.bootstrap import Draws as Draws
