"""MOVED to catchrate.study.sections.catch"""

from catchrate.study.sections.catch import _KEYS_OF as _KEYS_OF
from catchrate.study.sections.catch import ANY_KIND as ANY_KIND
from catchrate.study.sections.catch import MAX_STRATA as MAX_STRATA
from catchrate.study.sections.catch import Catch as Catch
from catchrate.study.sections.catch import Columns as Columns
from catchrate.study.sections.catch import Conversion as Conversion
from catchrate.study.sections.catch import Estimate as Estimate
from catchrate.study.sections.catch import Fates as Fates
from catchrate.study.sections.catch import Kilograms as Kilograms
from catchrate.study.sections.catch import OneLine as OneLine
from catchrate.study.sections.catch import Pool as Pool
from catchrate.study.sections.catch import Weight as Weight
from catchrate.study.sections.catch import _one_line_serves_every_kind as _one_line_serves_every_kind
from catchrate.study.sections.catch import _with_area as _with_area
