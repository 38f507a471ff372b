"""MOVED to catchrate.stats.prediction.grid_index"""

from catchrate.stats.prediction.grid_index import GridIndex as GridIndex
