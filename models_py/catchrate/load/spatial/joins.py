"""MOVED to catchrate.load.spatial"""

from catchrate.load.spatial import _add as _add
from catchrate.load.spatial import _form as _form
from catchrate.load.spatial import _period as _period
from catchrate.load.spatial import _warn_of_gaps as _warn_of_gaps
from catchrate.load.spatial import is_spatial as is_spatial
from catchrate.load.spatial import join_spatial as join_spatial
