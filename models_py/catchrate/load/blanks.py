"""MOVED to catchrate.load.cells.staging"""

from catchrate.load.cells.staging import _AMOUNTS as _AMOUNTS
from catchrate.load.cells.staging import _DITTOS as _DITTOS
from catchrate.load.cells.staging import LABELS as LABELS
from catchrate.load.cells.staging import _changes_only as _changes_only
from catchrate.load.cells.staging import _fill_down as _fill_down
from catchrate.load.cells.staging import _mark_merged as _mark_merged
from catchrate.load.cells.staging import _replace_dittos as _replace_dittos
from catchrate.load.cells.staging import fill_blanks as fill_blanks
