"""MOVED to catchrate.report.facts.checks"""

from catchrate.report.facts.checks import COMPUTATION as COMPUTATION
from catchrate.report.facts.checks import TESTS as TESTS
from catchrate.report.facts.checks import Verdict as Verdict
from catchrate.report.facts.checks import title as title
from catchrate.report.facts.checks import verdict as verdict
from catchrate.report.facts.checks import verdicts as verdicts
from catchrate.report.facts.checks import models_of as models_of
