"""MOVED to catchrate.study.sections.rows"""

from catchrate.study.sections.rows import _KINDS as _KINDS
from catchrate.study.sections.rows import Adjustment as Adjustment
from catchrate.study.sections.rows import Derived as Derived
from catchrate.study.sections.rows import Filter as Filter
from catchrate.study.sections.rows import Title as Title
from catchrate.study.sections.rows import derivable as derivable
