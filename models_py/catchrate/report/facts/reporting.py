"""MOVED to catchrate.report.facts.data"""

from catchrate.report.facts.data import LATE_START as LATE_START
from catchrate.report.facts.data import STOP as STOP
from catchrate.report.facts.data import unreported as unreported
from catchrate.report.facts.data import unreported_where as unreported_where
from catchrate.report.facts.data import years as years
from catchrate.report.facts.data import region as region
from catchrate.report.facts.data import where as where
from catchrate.report.facts.data import _years as _years
from catchrate.report.facts.data import sentences as sentences
from catchrate.report.facts.data import _sentence as _sentence
from catchrate.report.facts.data import _shares as _shares
from catchrate.report.facts.data import _place as _place
from catchrate.report.facts.data import _in_areas as _in_areas
from catchrate.report.facts.data import in_brief as in_brief
