"""MOVED to catchrate.stats.diagnostics.convergence"""

from catchrate.stats.diagnostics.convergence import MOST_NAMED as MOST_NAMED
from catchrate.stats.diagnostics.convergence import remarks_on as remarks_on
from catchrate.stats.diagnostics.convergence import on_local_maxima as on_local_maxima
from catchrate.stats.diagnostics.convergence import _separation as _separation
from catchrate.stats.diagnostics.convergence import _aliases as _aliases
from catchrate.stats.diagnostics.convergence import _origins as _origins
from catchrate.stats.diagnostics.convergence import _infinite_estimates as _infinite_estimates
from catchrate.stats.diagnostics.convergence import on_infinite_estimate as on_infinite_estimate
from catchrate.stats.diagnostics.convergence import _listed as _listed
