"""MOVED to catchrate.estimate.spatial.squares"""

from catchrate.estimate.spatial.squares import APART as APART
from catchrate.estimate.spatial.squares import CROWDED as CROWDED
from catchrate.estimate.spatial.squares import ENOUGH as ENOUGH
from catchrate.estimate.spatial.squares import FEW as FEW
from catchrate.estimate.spatial.squares import FILLED as FILLED
from catchrate.estimate.spatial.squares import LAND as LAND
from catchrate.estimate.spatial.squares import LEAST_SETS as LEAST_SETS
from catchrate.estimate.spatial.squares import MOST_CROWDED as MOST_CROWDED
from catchrate.estimate.spatial.squares import ROUNDED as ROUNDED
from catchrate.estimate.spatial.squares import STRAY as STRAY
from catchrate.estimate.spatial.squares import YEARLY_SETS as YEARLY_SETS
from catchrate.estimate.spatial.squares import FishedSquares as FishedSquares
from catchrate.estimate.spatial.squares import SetPositions as SetPositions
from catchrate.estimate.spatial.squares import _beyond as _beyond
from catchrate.estimate.spatial.squares import _centres as _centres
from catchrate.estimate.spatial.squares import _holding_half as _holding_half
from catchrate.estimate.spatial.squares import _lie_apart as _lie_apart
from catchrate.estimate.spatial.squares import _mask as _mask
from catchrate.estimate.spatial.squares import _only_touched as _only_touched
from catchrate.estimate.spatial.squares import _sea_shares as _sea_shares
from catchrate.estimate.spatial.squares import _shares as _shares
from catchrate.estimate.spatial.squares import areas_lie_apart as areas_lie_apart
from catchrate.estimate.spatial.squares import fished_squares as fished_squares
from catchrate.estimate.spatial.squares import sea_by_area as sea_by_area
from catchrate.estimate.spatial.squares import sea_in as sea_in
from catchrate.estimate.spatial.squares import square_size as square_size
