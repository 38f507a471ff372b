"""MOVED to catchrate.report.text.markdown"""

from catchrate.report.text.markdown import _CONTROL as _CONTROL
from catchrate.report.text.markdown import _MARKUP as _MARKUP
from catchrate.report.text.markdown import _BLOCK_START as _BLOCK_START
from catchrate.report.text.markdown import Markdown as Markdown
from catchrate.report.text.markdown import plain as plain
from catchrate.report.text.markdown import printable as printable
from catchrate.report.text.markdown import escape as escape
from catchrate.report.text.markdown import pipe_table as pipe_table
