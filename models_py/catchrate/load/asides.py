"""MOVED to catchrate.load.cells.totals"""

from catchrate.load.cells.totals import _MEAN as _MEAN
from catchrate.load.cells.totals import _NEVER_TOTAL as _NEVER_TOTAL
from catchrate.load.cells.totals import _SUMMED as _SUMMED
from catchrate.load.cells.totals import _amount as _amount
from catchrate.load.cells.totals import _lines_of_subtotals as _lines_of_subtotals
from catchrate.load.cells.totals import _lines_of_sums as _lines_of_sums
from catchrate.load.cells.totals import asides as asides
from catchrate.load.cells.totals import warn_of_asides as warn_of_asides
