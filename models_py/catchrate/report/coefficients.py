"""MOVED to catchrate.report.privacy.disclosure"""

from catchrate.report.privacy.disclosure import _NUMBERS as _NUMBERS
from catchrate.report.privacy.disclosure import _Z as _Z
from catchrate.report.privacy.disclosure import _LEVEL as _LEVEL
from catchrate.report.privacy.disclosure import shared_coefficients as shared_coefficients
from catchrate.report.privacy.disclosure import _variables as _variables
from catchrate.report.privacy.disclosure import _from_the_mean as _from_the_mean
