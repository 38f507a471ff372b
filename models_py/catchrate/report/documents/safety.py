"""MOVED to catchrate.report.documents.tree"""

from catchrate.report.documents.tree import _ATTRIBUTES_AT as _ATTRIBUTES_AT
from catchrate.report.documents.tree import _IDENTIFIER as _IDENTIFIER
from catchrate.report.documents.tree import _WEB_LINK as _WEB_LINK
from catchrate.report.documents.tree import _WIDTH as _WIDTH
from catchrate.report.documents.tree import _as_typed as _as_typed
from catchrate.report.documents.tree import _harmless as _harmless
from catchrate.report.documents.tree import defused as defused
