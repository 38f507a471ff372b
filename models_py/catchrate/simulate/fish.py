"""MOVED to catchrate.simulate.records"""

from catchrate.simulate.records import DEAD_AT_VESSEL as DEAD_AT_VESSEL
from catchrate.simulate.records import RETAINED as RETAINED
from catchrate.simulate.records import TRIP_SD as TRIP_SD
from catchrate.simulate.records import fish_of as fish_of
from catchrate.simulate.records import true_removals as true_removals
