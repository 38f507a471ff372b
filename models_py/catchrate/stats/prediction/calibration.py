"""MOVED to catchrate.stats.prediction.grid_index"""

from catchrate.stats.prediction.grid_index import HEAVY as HEAVY
from catchrate.stats.prediction.grid_index import MOST_SETS as MOST_SETS
from catchrate.stats.prediction.grid_index import PRIOR_SD as PRIOR_SD
from catchrate.stats.prediction.grid_index import STEPS as STEPS
from catchrate.stats.prediction.grid_index import Calibration as Calibration
from catchrate.stats.prediction.grid_index import calibrate as calibrate
from catchrate.stats.prediction.grid_index import factors_of as factors_of
