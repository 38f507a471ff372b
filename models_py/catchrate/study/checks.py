"""MOVED to catchrate.study.sections.checks"""

from catchrate.study.sections.checks import OF_FIELDS as OF_FIELDS
from catchrate.study.sections.checks import REFITS as REFITS
from catchrate.study.sections.checks import USUAL_COUNT as USUAL_COUNT
from catchrate.study.sections.checks import Checks as Checks
from catchrate.study.sections.checks import Count as Count
from catchrate.study.sections.checks import CrossValidation as CrossValidation
from catchrate.study.sections.checks import Sensitivity as Sensitivity
from catchrate.study.sections.checks import _is_among as _is_among
from catchrate.study.sections.checks import _on_or_off as _on_or_off
from catchrate.study.sections.checks import as_checks as as_checks
