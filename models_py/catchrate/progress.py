"""MOVED to catchrate.context"""

from catchrate.context import Progress as Progress
