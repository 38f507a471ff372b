"""MOVED to catchrate.load.cells.staging"""

from catchrate.load.cells.staging import RECORDS as RECORDS
from catchrate.load.cells.staging import SPACE as SPACE
from catchrate.load.cells.staging import TOTAL as TOTAL
from catchrate.load.cells.staging import Warn as Warn
from catchrate.load.cells.staging import _damage as _damage
from catchrate.load.cells.staging import _refuse_second_table as _refuse_second_table
from catchrate.load.cells.staging import _refuse_unsaved as _refuse_unsaved
from catchrate.load.cells.staging import _trimmed as _trimmed
from catchrate.load.cells.staging import stage as stage
