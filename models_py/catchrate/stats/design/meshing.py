"""MOVED to catchrate.stats.design.mesh"""

from catchrate.stats.design.mesh import COARSEST as COARSEST
from catchrate.stats.design.mesh import FEW_KNOTS as FEW_KNOTS
from catchrate.stats.design.mesh import FINEST as FINEST
from catchrate.stats.design.mesh import LEAST_EXTENT as LEAST_EXTENT
from catchrate.stats.design.mesh import MARGIN as MARGIN
from catchrate.stats.design.mesh import MORE as MORE
from catchrate.stats.design.mesh import RING as RING
from catchrate.stats.design.mesh import USUAL_KNOTS as USUAL_KNOTS
from catchrate.stats.design.mesh import WIDEST as WIDEST
from catchrate.stats.design.mesh import Positions as Positions
from catchrate.stats.design.mesh import make_mesh as make_mesh
from catchrate.stats.design.mesh import strays as strays
