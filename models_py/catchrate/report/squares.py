"""MOVED to catchrate.report.privacy.squares"""

from catchrate.report.privacy.squares import Squares as Squares
