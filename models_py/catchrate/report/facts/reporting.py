"""MOVED to catchrate.report.facts.data"""

from catchrate.report.facts.data import LATE_START as LATE_START
from catchrate.report.facts.data import STOP as STOP
from catchrate.report.facts.data import unreported as unreported
from catchrate.report.facts.data import _in_areas as _in_areas
from catchrate.report.facts.data import in_brief as in_brief
