"""MOVED to catchrate.output"""

from catchrate.output import _CONFIDENTIAL as _CONFIDENTIAL
from catchrate.output import _FULL_BYTES as _FULL_BYTES
from catchrate.output import _HELD_OPEN as _HELD_OPEN
from catchrate.output import _NO_ROOM as _NO_ROOM
from catchrate.output import PARTIAL as PARTIAL
from catchrate.output import SUGGESTIONS as SUGGESTIONS
from catchrate.output import WORK as WORK
from catchrate.output import OutputFolder as OutputFolder
from catchrate.output import _keep_out_of_git as _keep_out_of_git
from catchrate.output import _locked as _locked
from catchrate.output import _unwritable as _unwritable
from catchrate.output import claim as claim
from catchrate.output import recover as recover
from catchrate.output import refuse_if_held_open as refuse_if_held_open
