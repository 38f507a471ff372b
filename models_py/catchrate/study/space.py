"""MOVED to catchrate.study.grids"""

from catchrate.study.grids import SQUARE_DEGREES as SQUARE_DEGREES
from catchrate.study.grids import _index_kinds as _index_kinds
from catchrate.study.grids import _looked_up as _looked_up
from catchrate.study.grids import areas_go_by_position as areas_go_by_position
from catchrate.study.grids import grid_columns as grid_columns
from catchrate.study.grids import grid_derivations as grid_derivations
from catchrate.study.grids import needs_area_sizes as needs_area_sizes
from catchrate.study.grids import needs_grid as needs_grid
from catchrate.study.grids import square_sizes as square_sizes
