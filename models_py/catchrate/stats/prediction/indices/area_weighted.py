"""MOVED to catchrate.stats.prediction.indices"""

from catchrate.stats.prediction.indices import area_shares as area_shares
