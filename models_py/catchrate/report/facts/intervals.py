"""MOVED to catchrate.report.facts.models"""

from catchrate.report.facts.models import _KEYS as _KEYS
from catchrate.report.facts.models import Resampling as Resampling
from catchrate.report.facts.models import designs as designs
from catchrate.report.facts.models import years_by_method as years_by_method
from catchrate.report.facts.models import exceptions as exceptions
from catchrate.report.facts.models import has_percentiles as has_percentiles
from catchrate.report.facts.models import few_units as few_units
from catchrate.report.facts.models import units_of as units_of
from catchrate.report.facts.models import in_brief as in_brief
