"""MOVED to catchrate.stats.prediction.weighted_sums"""

from catchrate.stats.prediction.weighted_sums import Integration as Integration
from catchrate.stats.prediction.weighted_sums import field_variances as field_variances
from catchrate.stats.prediction.weighted_sums import holds_year as holds_year
