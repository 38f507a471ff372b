"""MOVED to catchrate.report.privacy.mask"""

from catchrate.report.privacy.mask import Mask as Mask
