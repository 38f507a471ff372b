"""MOVED to catchrate.transform"""

from catchrate.transform import update_reporting

prepare = update_reporting
