"""MOVED to catchrate.estimate.spatial"""

from catchrate.estimate.spatial import _grid as _grid
from catchrate.estimate.spatial import _places as _places
from catchrate.estimate.spatial import _positions_in as _positions_in
from catchrate.estimate.spatial import _refuse_misplaced_cells as _refuse_misplaced_cells
from catchrate.estimate.spatial import _refuse_repeated_cells as _refuse_repeated_cells
from catchrate.estimate.spatial import area_sizes as area_sizes
from catchrate.estimate.spatial import mesh_of as mesh_of
from catchrate.estimate.spatial import refuse_rows_outside as refuse_rows_outside
from catchrate.estimate.spatial import with_defaults as with_defaults
from catchrate.estimate.spatial import with_space as with_space
