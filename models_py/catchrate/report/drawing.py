"""MOVED to catchrate.report.figures.drawing"""

from catchrate.report.figures.drawing import _UNDATED as _UNDATED
from catchrate.report.figures.drawing import _family as _family
from catchrate.report.figures.drawing import _files as _files
from catchrate.report.figures.drawing import _png as _png
from catchrate.report.figures.drawing import _texts as _texts
from catchrate.report.figures.drawing import _vector as _vector
from catchrate.report.figures.drawing import draw_all as draw_all
