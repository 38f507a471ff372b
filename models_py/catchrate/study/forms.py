"""MOVED to catchrate.study.sections.forms"""

from catchrate.study.sections.forms import _CALENDARS as _CALENDARS
from catchrate.study.sections.forms import _HEMISPHERES as _HEMISPHERES
from catchrate.study.sections.forms import EVERY_COLUMN as EVERY_COLUMN
from catchrate.study.sections.forms import Calendar as Calendar
from catchrate.study.sections.forms import Form as Form
from catchrate.study.sections.forms import Texts as Texts
from catchrate.study.sections.forms import _calendar as _calendar
from catchrate.study.sections.forms import _hemispheres as _hemispheres
from catchrate.study.sections.forms import date_order as date_order
