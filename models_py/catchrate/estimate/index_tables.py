"""MOVED to catchrate.estimate.index.series"""

from catchrate.estimate.index.series import by_table as by_table
from catchrate.estimate.index.series import growth_table as growth_table
from catchrate.estimate.index.series import index_columns as index_columns
from catchrate.estimate.index.series import nominal_table as nominal_table
from catchrate.estimate.index.series import replicate_table as replicate_table
from catchrate.estimate.index.series import years_without_index as years_without_index
