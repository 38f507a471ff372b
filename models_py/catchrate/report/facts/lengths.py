"""MOVED to catchrate.report.facts.fish"""

from catchrate.report.facts.fish import SEXES as SEXES
from catchrate.report.facts.fish import WEIGHTINGS as WEIGHTINGS
from catchrate.report.facts.fish import Sizes as Sizes
from catchrate.report.facts.fish import are_linked as are_linked
from catchrate.report.facts.fish import sizes as sizes
from catchrate.report.facts.fish import compositions as compositions
from catchrate.report.facts.fish import title as title
