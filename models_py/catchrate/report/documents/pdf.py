"""MOVED to catchrate.report.documents.formats"""

from catchrate.report.documents.formats import _with_typst_calls as _with_typst_calls
from catchrate.report.documents.formats import pdf as pdf
from catchrate.report.documents.formats import typeset as typeset
