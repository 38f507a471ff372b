"""MOVED to catchrate.report.privacy.disclosure"""

from catchrate.report.privacy.disclosure import WITHHELD as WITHHELD
