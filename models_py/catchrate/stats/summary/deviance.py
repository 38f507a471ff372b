"""MOVED to catchrate.stats.summary.coefficients"""

from catchrate.stats.summary.coefficients import DevianceRow as DevianceRow
from catchrate.stats.summary.coefficients import deviance_table as deviance_table
