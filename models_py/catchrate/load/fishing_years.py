"""MOVED to catchrate.load.cells.times"""

from catchrate.load.cells.times import _FISHING_YEAR as _FISHING_YEAR
from catchrate.load.cells.times import _SPAN as _SPAN
from catchrate.load.cells.times import _are_written_as_spans as _are_written_as_spans
from catchrate.load.cells.times import _month as _month
from catchrate.load.cells.times import add_time as add_time
from catchrate.load.cells.times import holds_fishing_years as holds_fishing_years
