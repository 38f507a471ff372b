"""MOVED to catchrate.stats.terms.formula"""

from catchrate.stats.terms import INTERCEPT as INTERCEPT
from catchrate.stats.terms import YEAR as YEAR
from catchrate.stats.terms import FormulaError as FormulaError
from catchrate.stats.terms import Term as Term
from catchrate.stats.terms import Variable as Variable
from catchrate.stats.terms.field import Field as Field
from catchrate.stats.terms.formula import _CYCLIC as _CYCLIC
from catchrate.stats.terms.formula import _FIELD as _FIELD
from catchrate.stats.terms.formula import _FORMS as _FORMS
from catchrate.stats.terms.formula import _GRAMMAR as _GRAMMAR
from catchrate.stats.terms.formula import _NAME as _NAME
from catchrate.stats.terms.formula import _RANDOM as _RANDOM
from catchrate.stats.terms.formula import _SMOOTH as _SMOOTH
from catchrate.stats.terms.formula import _SPLINE as _SPLINE
from catchrate.stats.terms.formula import MAX_ORDER as MAX_ORDER
from catchrate.stats.terms.formula import MAX_SPLINE_DF as MAX_SPLINE_DF
from catchrate.stats.terms.formula import MAX_TERMS as MAX_TERMS
from catchrate.stats.terms.formula import USUAL_KNOTS as USUAL_KNOTS
from catchrate.stats.terms.formula import Formula as Formula
from catchrate.stats.terms.formula import _terms as _terms
from catchrate.stats.terms.formula import _variables as _variables
from catchrate.stats.terms.formula import parse_formula as parse_formula
from catchrate.stats.terms.random_intercept import RandomIntercept as RandomIntercept
from catchrate.stats.terms.smooth import Smooth as Smooth
