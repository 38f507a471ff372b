"""MOVED to catchrate.estimate.index"""

from catchrate.estimate.index import _analyse as _analyse
from catchrate.estimate.index import _unit as _unit
from catchrate.estimate.index import analyse as analyse
from catchrate.estimate.index import estimate_analyses as estimate_analyses
