"""MOVED to catchrate.report.text.summary"""

from catchrate.report.text.summary import _SPECIES as _SPECIES
from catchrate.report.text.summary import summary as summary
from catchrate.report.text.summary import _opening as _opening
from catchrate.report.text.summary import _indices as _indices
from catchrate.report.text.summary import _catches as _catches
from catchrate.report.text.summary import _over as _over
from catchrate.report.text.summary import _fates as _fates
from catchrate.report.text.summary import _removed as _removed
from catchrate.report.text.summary import _amount as _amount
from catchrate.report.text.summary import _catch as _catch
