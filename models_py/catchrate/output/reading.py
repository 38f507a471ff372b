"""MOVED to catchrate.output"""

from catchrate.output import open_output as open_output
from catchrate.output import tell_of_newer_partial as tell_of_newer_partial
