"""One stage of the line."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from catchrate.context import Context, Notice
    from catchrate.study import Study


@dataclass(frozen=True)
class Stage:
    name: str
    module: str  # holds a function of the stage's name, and is imported only if the stage has to run
    kept_by: Callable[[Study], object] | None = None  # the parts of the study that it reads, if a rerun may spare it
    snapshot: bool = False  # whether the cache keeps the files as it leaves them. If not, the output holds its work
    apart: bool = False  # whether a helper process may run it, while this one imports what later stages need
    on_cluster: bool = False  # whether its tasks go to the Dask cluster, if there is one
    prepared_by: str | None = None  # a module whose `prepare` brings the tables that this stage reads up to date
    adopted_by: str | None = None  # a module whose `adopt` says whether a snapshot with the same key suits the study
    only_reads: bool = False  # whether it is given the warehouse read-only, and returns its warnings

    def preload(self) -> None:
        """Import what the stage will need, if its module has a function for that."""
        if preload := getattr(import_module(self.module), "preload", None):
            preload()

    def run(self, ctx: Context) -> list[Notice]:
        return getattr(import_module(self.module), self.name)(ctx) or []
