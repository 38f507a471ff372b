"""MOVED to catchrate.estimate.index.fit_checks"""

from catchrate.estimate.index.fit_checks import MOST_GRADIENT as MOST_GRADIENT
from catchrate.estimate.index.fit_checks import _covariates as _covariates
from catchrate.estimate.index.fit_checks import _dispersion as _dispersion
from catchrate.estimate.index.fit_checks import _effort as _effort
from catchrate.estimate.index.fit_checks import _effort_in_presence_alone as _effort_in_presence_alone
from catchrate.estimate.index.fit_checks import _quantile_residuals as _quantile_residuals
from catchrate.estimate.index.fit_checks import _zeros as _zeros
from catchrate.estimate.index.fit_checks import checks_of as checks_of
from catchrate.estimate.index.fit_checks import checks_of_maximum as checks_of_maximum
from catchrate.estimate.index.fit_checks import checks_of_trends as checks_of_trends
