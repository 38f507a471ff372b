"""MOVED to catchrate.stats.design.rank"""

from catchrate.stats.design.rank import NOISE as NOISE
from catchrate.stats.design.rank import Confounded as Confounded
from catchrate.stats.design.rank import refuse_confounding as refuse_confounding
