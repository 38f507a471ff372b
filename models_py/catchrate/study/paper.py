"""MOVED to catchrate.study.sections.outputs"""

from catchrate.study.sections.outputs import MAX_NAMES as MAX_NAMES
from catchrate.study.sections.outputs import Allowances as Allowances
from catchrate.study.sections.outputs import Author as Author
from catchrate.study.sections.outputs import ExhibitChoice as ExhibitChoice
from catchrate.study.sections.outputs import GivenNames as GivenNames
from catchrate.study.sections.outputs import Paper as Paper
from catchrate.study.sections.outputs import Phrase as Phrase
from catchrate.study.sections.outputs import Phrases as Phrases
from catchrate.study.sections.outputs import Place as Place
from catchrate.study.sections.outputs import VariableName as VariableName
from catchrate.study.sections.outputs import _placed as _placed
