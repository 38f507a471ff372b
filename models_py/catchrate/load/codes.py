"""MOVED to catchrate.load.cleaning.values"""

from catchrate.load.cleaning.values import NEIGHBOURS as NEIGHBOURS
from catchrate.load.cleaning.values import _AMOUNTS as _AMOUNTS
from catchrate.load.cleaning.values import _CODE as _CODE
from catchrate.load.cleaning.values import likely_codes as likely_codes
