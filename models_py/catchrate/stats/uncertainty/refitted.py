"""MOVED to catchrate.stats.uncertainty.bootstrap"""

from catchrate.stats.uncertainty.bootstrap import ACCURACY as ACCURACY
from catchrate.stats.uncertainty.bootstrap import QuantityRefit as QuantityRefit
