"""MOVED to catchrate.load.plan"""

from catchrate.load.plan import NUMERIC as NUMERIC
from catchrate.load.plan import HEADERS_SHOWN as HEADERS_SHOWN
from catchrate.load.plan import SPECIES_COLUMN as SPECIES_COLUMN
from catchrate.load.plan import _IN_PARTS as _IN_PARTS
from catchrate.load.plan import SourceColumn as SourceColumn
from catchrate.load.plan import find as find
from catchrate.load.plan import species_places as species_places
from catchrate.load.plan import spanned as spanned
from catchrate.load.plan import listed_header as listed_header
from catchrate.load.plan import no_column as no_column
from catchrate.load.plan import columns_for as columns_for
from catchrate.load.plan import named_fields as named_fields
