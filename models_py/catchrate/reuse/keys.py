"""MOVED to catchrate.pipeline.keys"""

from catchrate.pipeline.keys import _PRESENTATION as _PRESENTATION
from catchrate.pipeline.keys import _ROW_RULES as _ROW_RULES
from catchrate.pipeline.keys import _RAISING as _RAISING
from catchrate.pipeline.keys import estimate as estimate
from catchrate.pipeline.keys import transform as transform
from catchrate.pipeline.keys import check as check
