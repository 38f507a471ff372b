"""MOVED to catchrate.stats.diagnostics.convergence"""

from catchrate.stats.diagnostics.convergence import remarks_on as remarks_on
