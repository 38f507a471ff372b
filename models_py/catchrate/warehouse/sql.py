"""MOVED to catchrate.warehouse.database"""

from catchrate.warehouse.database import EASTWARD as EASTWARD
from catchrate.warehouse.database import WEST_EAST as WEST_EAST
from catchrate.warehouse.database import identifier as identifier
from catchrate.warehouse.database import literal as literal
