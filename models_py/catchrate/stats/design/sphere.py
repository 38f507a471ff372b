"""MOVED to catchrate.stats.design.sample"""

from catchrate.stats.design.sample import RADIUS_KM as RADIUS_KM
from catchrate.stats.design.sample import lat_and_lon as lat_and_lon
from catchrate.stats.design.sample import on_sphere as on_sphere
