"""MOVED to catchrate.stats.uncertainty.bootstrap"""

from catchrate.stats.uncertainty.bootstrap import MAX_ATTEMPTS as MAX_ATTEMPTS
from catchrate.stats.uncertainty.bootstrap import Draws as Draws
from catchrate.stats.uncertainty.bootstrap import _certainty_units as _certainty_units
from catchrate.stats.uncertainty.bootstrap import _edges as _edges
from catchrate.stats.uncertainty.bootstrap import _random_words as _random_words
from catchrate.stats.uncertainty.bootstrap import _tally as _tally
