"""MOVED to catchrate.output"""

from catchrate.output import PARTIAL as PARTIAL
from catchrate.output import SUGGESTIONS as SUGGESTIONS
from catchrate.output import WORK as WORK
from catchrate.output import OutputFolder as OutputFolder
from catchrate.output import claim as claim
from catchrate.output import recover as recover
from catchrate.output import refuse_if_held_open as refuse_if_held_open
