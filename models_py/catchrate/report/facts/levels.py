"""MOVED to catchrate.report.facts.series"""

from catchrate.report.facts.series import Breakdown as Breakdown
from catchrate.report.facts.series import breakdowns as breakdowns
