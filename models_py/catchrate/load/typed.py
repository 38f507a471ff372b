"""MOVED to catchrate.load.cells.typed"""

from catchrate.load.cells.typed import _NOUNS as _NOUNS
from catchrate.load.cells.typed import EMPTY as EMPTY
from catchrate.load.cells.typed import Typist as Typist
from catchrate.load.cells.typed import fault_column as fault_column
from catchrate.load.cells.typed import text_column as text_column
