"""MOVED to catchrate.report.facts.series"""

from catchrate.report.facts.series import LEAST_CHANGE as LEAST_CHANGE
from catchrate.report.facts.series import STEADY as STEADY
from catchrate.report.facts.series import STABLE_RANGE as STABLE_RANGE
from catchrate.report.facts.series import LEAST_NOISE as LEAST_NOISE
from catchrate.report.facts.series import PENALTY as PENALTY
from catchrate.report.facts.series import Z as Z
from catchrate.report.facts.series import Kind as Kind
from catchrate.report.facts.series import exceeds_uncertainty as exceeds_uncertainty
from catchrate.report.facts.series import _significant_correlation as _significant_correlation
from catchrate.report.facts.series import _turns as _turns
