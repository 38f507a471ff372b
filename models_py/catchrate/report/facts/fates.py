"""MOVED to catchrate.report.facts.fish"""

from catchrate.report.facts.fish import FATES as FATES
from catchrate.report.facts.fish import has_fates as has_fates
from catchrate.report.facts.fish import cells as cells
from catchrate.report.facts.fish import scenarios as scenarios
from catchrate.report.facts.fish import label as label
from catchrate.report.facts.fish import removals as removals
from catchrate.report.facts.fish import by_fate as by_fate
from catchrate.report.facts.fish import change_in_retention as change_in_retention
