"""Libraries that are imported late, each seen in a process of its own."""

import subprocess
import sys

REPORT = """
import sys
import catchrate.report.assembly
assert not {"numba", "matplotlib.axes"} & set(sys.modules)
"""
SUMMARY = """
import sys
import catchrate.cli.summary
assert "numpy" not in sys.modules
"""
NOTEBOOK = """
import pickle, sys
from catchrate.check import _import_on_first_use
_import_on_first_use("scipy.stats")
from scipy import stats
assert "scipy.stats.distributions" not in sys.modules

from scipy.stats.distributions import norm
import scipy.stats
assert stats is scipy.stats is sys.modules["scipy.stats"] and type(stats) is type(sys) and stats.norm is norm
assert pickle.loads(pickle.dumps(stats.norm(1))).cdf(1) == 0.5
_import_on_first_use("scipy.stats")
assert sys.modules["scipy.stats"] is stats
"""


def test_a_report_that_draws_nothing_loads_neither_numba_nor_matplotlibs_axes():
    subprocess.run([sys.executable, "-c", REPORT], check=True)


def test_a_runs_summary_does_not_load_numpy():
    subprocess.run([sys.executable, "-c", SUMMARY], check=True)


def test_a_notebook_can_use_the_module_whose_import_the_check_put_off():
    subprocess.run([sys.executable, "-c", NOTEBOOK], check=True)
