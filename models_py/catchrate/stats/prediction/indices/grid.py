"""MOVED to catchrate.stats.prediction.grid_index"""

from catchrate.stats.prediction.grid_index import GridIndex as GridIndex
from catchrate.stats.prediction.grid_index import _refuse_cells_outside as _refuse_cells_outside
