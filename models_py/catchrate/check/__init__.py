"""The check stage: raw.* → raw.failures. It alone decides what valid means."""

from __future__ import annotations

import sys
from importlib.util import LazyLoader, find_spec, module_from_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from catchrate.context import Context


def check(ctx: Context) -> None:
    _import_on_first_use("scipy.stats")  # Great Expectations imports it for expectations that no suite may use
    from catchrate.check.judging import judge_inputs  # only now: a rerun that reuses this stage needs no pandas

    judge_inputs(ctx)


def _import_on_first_use(name: str) -> None:
    """For a submodule, by importlib's recipe. It defers `from scipy import stats`, but not `import scipy.stats`."""
    if name in sys.modules or not (spec := find_spec(name)) or not spec.loader:
        return
    spec.loader = LazyLoader(spec.loader)
    sys.modules[name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    parent, _, child = name.rpartition(".")
    setattr(sys.modules[parent], child, module)
