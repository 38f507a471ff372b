"""Standardized abundance indices, catch histories and working papers from longline records.

`catchrate.run` carries out a study and `catchrate.fit` fits one model to a data frame. Every other name is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from catchrate.kernel_cache import place_kernel_cache

if TYPE_CHECKING:
    from catchrate.notebook import fit
    from catchrate.pipeline import run

__all__ = ["fit", "run"]

_HOMES = {"fit": "catchrate.notebook", "run": "catchrate.pipeline"}

place_kernel_cache()


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line answers before any heavy library is loaded.
    if name not in _HOMES:
        raise AttributeError(f"module 'catchrate' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
