"""MOVED to catchrate.load.layouts.iccat"""

from catchrate.load.layouts.iccat import _KG as _KG
from catchrate.load.layouts.iccat import _NUMBER as _NUMBER
from catchrate.load.layouts.iccat import _SQUARES as _SQUARES
from catchrate.load.layouts.iccat import _TASK_2 as _TASK_2
from catchrate.load.layouts.iccat import DATA_SETS_NAMED as DATA_SETS_NAMED
from catchrate.load.layouts.iccat import OVERLAP as OVERLAP
from catchrate.load.layouts.iccat import TASK_2_HEADERS as TASK_2_HEADERS
from catchrate.load.layouts.iccat import OverlappingDataSets as OverlappingDataSets
from catchrate.load.layouts.iccat import _period as _period
from catchrate.load.layouts.iccat import _refuse_overlaps as _refuse_overlaps
from catchrate.load.layouts.iccat import _stratum as _stratum
from catchrate.load.layouts.iccat import plan_task_2 as plan_task_2
