"""MOVED to catchrate.stats.diagnostics.residuals"""

from catchrate.stats.diagnostics.residuals import Predictive as Predictive
