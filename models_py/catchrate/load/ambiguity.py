"""MOVED to catchrate.errors"""

from catchrate.errors import Ambiguous as Ambiguous
