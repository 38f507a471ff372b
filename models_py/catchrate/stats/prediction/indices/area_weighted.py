"""MOVED to catchrate.stats.prediction.indices"""

from catchrate.stats.prediction.indices import _area_weighted as _area_weighted
from catchrate.stats.prediction.indices import _sea as _sea
from catchrate.stats.prediction.indices import _without_effect as _without_effect
from catchrate.stats.prediction.indices import area_shares as area_shares
