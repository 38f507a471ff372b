"""MOVED to catchrate.compare"""

from catchrate.compare import Previous as Previous
from catchrate.compare import read_previous as read_previous
