"""MOVED to catchrate.estimate.catch.tables"""

from catchrate.estimate.catch.tables import write_length_weight as write_length_weight
