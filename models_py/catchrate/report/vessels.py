"""MOVED to catchrate.report.privacy.mask"""

from catchrate.report.privacy.mask import _GEOGRAPHY as _GEOGRAPHY
from catchrate.report.privacy.mask import _CATCH_ALLS as _CATCH_ALLS
from catchrate.report.privacy.mask import mask_for as mask_for
