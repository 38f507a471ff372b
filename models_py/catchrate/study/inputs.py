"""MOVED to catchrate.study.sections.inputs"""

from catchrate.study.sections.inputs import _KEYS_OF as _KEYS_OF
from catchrate.study.sections.inputs import _OF_SPECIES as _OF_SPECIES
from catchrate.study.sections.inputs import _OFFERED as _OFFERED
from catchrate.study.sections.inputs import _PLACED as _PLACED
from catchrate.study.sections.inputs import KILOGRAMS as KILOGRAMS
from catchrate.study.sections.inputs import CatchUnit as CatchUnit
from catchrate.study.sections.inputs import EarlierSeries as EarlierSeries
from catchrate.study.sections.inputs import Files as Files
from catchrate.study.sections.inputs import Given as Given
from catchrate.study.sections.inputs import Headers as Headers
from catchrate.study.sections.inputs import Input as Input
from catchrate.study.sections.inputs import Inputs as Inputs
from catchrate.study.sections.inputs import Layout as Layout
from catchrate.study.sections.inputs import Lookup as Lookup
from catchrate.study.sections.inputs import PathOnly as PathOnly
from catchrate.study.sections.inputs import Reading as Reading
from catchrate.study.sections.inputs import Source as Source
from catchrate.study.sections.inputs import _as_list as _as_list
from catchrate.study.sections.inputs import _with_shared_lookups as _with_shared_lookups
