"""Forwards, until the callers use the study's own attributes."""

from catchrate.study.model import SEASONS as SEASONS
from catchrate.study.model import Study

weight_of, measured_input, measured_parts = Study.weight.fget, Study.measured_input.fget, Study.measured_parts.fget
factors_of, analyses_of, cell_columns = Study.factors_of, Study.analyses_of, Study.cell_columns
