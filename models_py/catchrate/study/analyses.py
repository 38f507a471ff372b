"""MOVED to catchrate.study.sections.analyses"""

from catchrate.study.sections.analyses import MAX_INDEX_BY as MAX_INDEX_BY
from catchrate.study.sections.analyses import MAX_KNOTS as MAX_KNOTS
from catchrate.study.sections.analyses import MAX_REPLICATES as MAX_REPLICATES
from catchrate.study.sections.analyses import MIN_KNOTS as MIN_KNOTS
from catchrate.study.sections.analyses import Analysis as Analysis
from catchrate.study.sections.analyses import Bootstrap as Bootstrap
from catchrate.study.sections.analyses import FamilyName as FamilyName
from catchrate.study.sections.analyses import FormulaText as FormulaText
from catchrate.study.sections.analyses import IndexKind as IndexKind
from catchrate.study.sections.analyses import Period as Period
from catchrate.study.sections.analyses import Planned as Planned
from catchrate.study.sections.analyses import _grammatical as _grammatical
from catchrate.study.sections.analyses import _one_of as _one_of
from catchrate.study.sections.analyses import _within as _within
from catchrate.study.sections.analyses import default_binomial_formula as default_binomial_formula
from catchrate.study.sections.analyses import default_index as default_index
from catchrate.study.sections.analyses import plan as plan
