"""MOVED to catchrate.estimate.index.series"""

from catchrate.estimate.index.series import index_columns as index_columns
from catchrate.estimate.index.series import nominal_table as nominal_table
from catchrate.estimate.index.series import years_without_index as years_without_index
