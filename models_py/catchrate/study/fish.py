"""MOVED to catchrate.study.sections.fish"""

from catchrate.study.sections.fish import _USUAL_SEXES as _USUAL_SEXES
from catchrate.study.sections.fish import CHANGE_OF_PRACTICE as CHANGE_OF_PRACTICE
from catchrate.study.sections.fish import FATES as FATES
from catchrate.study.sections.fish import FEW_FISH as FEW_FISH
from catchrate.study.sections.fish import MAX_BINS as MAX_BINS
from catchrate.study.sections.fish import MAX_CODES as MAX_CODES
from catchrate.study.sections.fish import MAX_COUNT_COLUMNS as MAX_COUNT_COLUMNS
from catchrate.study.sections.fish import SEXES as SEXES
from catchrate.study.sections.fish import Codes as Codes
from catchrate.study.sections.fish import Composition as Composition
from catchrate.study.sections.fish import Fate as Fate
from catchrate.study.sections.fish import FateCodes as FateCodes
from catchrate.study.sections.fish import KnownFate as KnownFate
from catchrate.study.sections.fish import LengthBins as LengthBins
from catchrate.study.sections.fish import MeanOnly as MeanOnly
from catchrate.study.sections.fish import Mortality as Mortality
from catchrate.study.sections.fish import SexCodes as SexCodes
from catchrate.study.sections.fish import _as_edges as _as_edges
from catchrate.study.sections.fish import _each_code_once as _each_code_once
from catchrate.study.sections.fish import _EvenBins as _EvenBins
from catchrate.study.sections.fish import _rising as _rising
from catchrate.study.sections.fish import folded as folded
from catchrate.study.sections.fish import meanings as meanings
from catchrate.study.sections.fish import sex_meanings as sex_meanings
from catchrate.words import FATE_WORDS as FATE_WORDS
