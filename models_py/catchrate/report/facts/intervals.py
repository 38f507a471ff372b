"""MOVED to catchrate.report.facts.models"""

from catchrate.report.facts.models import _KEYS as _KEYS
from catchrate.report.facts.models import has_percentiles as has_percentiles
from catchrate.report.facts.models import few_units as few_units
from catchrate.report.facts.models import in_brief as in_brief
