"""MOVED to catchrate.stats.design.clusters"""

from catchrate.stats.design.clusters import SoleLink as SoleLink
from catchrate.stats.design.clusters import sole_links as sole_links
