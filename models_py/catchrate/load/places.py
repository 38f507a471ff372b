"""MOVED to catchrate.load.cells.positions"""

from catchrate.load.cells.positions import _CODES as _CODES
from catchrate.load.cells.positions import _CODES_HEADER as _CODES_HEADER
from catchrate.load.cells.positions import _MINUTES_HEADER as _MINUTES_HEADER
from catchrate.load.cells.positions import HEMISPHERE_HEADERS as HEMISPHERE_HEADERS
from catchrate.load.cells.positions import SIDES as SIDES
from catchrate.load.cells.positions import Places as Places
from catchrate.load.cells.positions import _code as _code
