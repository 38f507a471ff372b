"""MOVED to catchrate.load.cells.periods"""

from catchrate.load.cells.periods import _ERA_CODES as _ERA_CODES
from catchrate.load.cells.periods import _MARKS as _MARKS
from catchrate.load.cells.periods import BUDDHIST as BUDDHIST
from catchrate.load.cells.periods import BUDDHIST_LEAD as BUDDHIST_LEAD
from catchrate.load.cells.periods import ERAS as ERAS
from catchrate.load.cells.periods import JAPANESE as JAPANESE
from catchrate.load.cells.periods import LIKELY_YEARS as LIKELY_YEARS
from catchrate.load.cells.periods import MINGUO as MINGUO
from catchrate.load.cells.periods import WESTERN as WESTERN
from catchrate.load.cells.periods import western_year as western_year
from catchrate.load.cells.periods import without_mark as without_mark
from catchrate.load.cells.periods import year_first as year_first
