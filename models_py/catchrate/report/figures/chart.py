"""MOVED to catchrate.report.figures.coastlines"""

from catchrate.report.figures.coastlines import _FINE_BELOW_DEGREES as _FINE_BELOW_DEGREES
from catchrate.report.figures.coastlines import _OVERSAMPLING as _OVERSAMPLING
from catchrate.report.figures.coastlines import LAND as LAND
from catchrate.report.figures.coastlines import SHORE as SHORE
from catchrate.report.figures.coastlines import Box as Box
from catchrate.report.figures.coastlines import _coasts as _coasts
from catchrate.report.figures.coastlines import _degrees as _degrees
from catchrate.report.figures.coastlines import _ticks as _ticks
from catchrate.report.figures.coastlines import frame as frame
from catchrate.report.figures.coastlines import land_of as land_of
from catchrate.report.figures.coastlines import latitude as latitude
from catchrate.report.figures.coastlines import latitudes as latitudes
from catchrate.report.figures.coastlines import longitude as longitude
from catchrate.report.figures.coastlines import longitudes as longitudes
from catchrate.report.figures.coastlines import with_land as with_land
