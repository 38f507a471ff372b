"""MOVED to catchrate.estimate.index.series"""

from catchrate.estimate.index.series import IMPUTATION as IMPUTATION
from catchrate.estimate.index.series import EstimatedIndex as EstimatedIndex
from catchrate.estimate.index.series import _imputation_sd as _imputation_sd
from catchrate.estimate.index.series import _replicates as _replicates
from catchrate.estimate.index.series import draws_for as draws_for
from catchrate.estimate.index.series import estimate_index as estimate_index
