"""MOVED to catchrate.pipeline.keys"""

from catchrate.pipeline.keys import estimate as estimate
from catchrate.pipeline.keys import transform as transform
from catchrate.pipeline.keys import check as check
