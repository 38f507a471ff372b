"""MOVED to catchrate.load.plan"""

from catchrate.load.plan import LOOKUP as LOOKUP
from catchrate.load.plan import Warn as Warn
from catchrate.load.plan import Query as Query
from catchrate.load.plan import Request as Request
from catchrate.load.plan import Plan as Plan
