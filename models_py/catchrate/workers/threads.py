"""MOVED to catchrate.workers.helper"""

from catchrate.workers.helper import one_blas_thread as one_blas_thread
from catchrate.workers.helper import start_blas_with_one_thread as start_blas_with_one_thread
