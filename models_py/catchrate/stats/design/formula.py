"""MOVED to catchrate.stats.terms.formula"""

from catchrate.stats.terms import INTERCEPT as INTERCEPT
from catchrate.stats.terms import YEAR as YEAR
from catchrate.stats.terms import FormulaError as FormulaError
from catchrate.stats.terms import Term as Term
from catchrate.stats.terms import Variable as Variable
from catchrate.stats.terms.field import Field as Field
from catchrate.stats.terms.formula import MAX_ORDER as MAX_ORDER
from catchrate.stats.terms.formula import MAX_TERMS as MAX_TERMS
from catchrate.stats.terms.formula import Formula as Formula
from catchrate.stats.terms.formula import parse_formula as parse_formula
from catchrate.stats.terms.random_intercept import RandomIntercept as RandomIntercept
from catchrate.stats.terms.smooth import Smooth as Smooth
