"""Libraries that are imported late, each seen in a process of its own."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("module", "libraries"),
    [
        ("pipeline", {"pandas", "numba", "dbt", "great_expectations"}),
        ("report.assembly", {"numba", "scipy.stats"}),
        ("cli.summary", {"pandas"}),
    ],
)
def test_module_does_not_load_libraries_that_a_quick_rerun_can_do_without(module, libraries):
    program = f"import sys, catchrate.{module}; print(*sys.modules)"
    assert libraries & set(subprocess.check_output([sys.executable, "-c", program], text=True).split()) == set()
