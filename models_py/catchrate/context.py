"""What every stage of a run is given."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

if TYPE_CHECKING:
    import pandas as pd
    from duckdb import DuckDBPyConnection

    from catchrate.study import Study

T = TypeVar("T")

THE_PAPER = "the paper"  # the subject of the report's failures


class Notice(NamedTuple):
    """A row of results.warnings."""

    stage: str
    subject: str
    message: str


class Workers(Protocol):
    """Spreads numbered tasks, such as replicates, over this machine's cores or a cluster."""

    def map(self, task: Callable[[int], T], numbers: range, label: str) -> Iterator[T]:
        """Yield `task(k)` for each number, in order. `task` is pickled and sent once to each worker."""


class Cache(Protocol):
    """Keeps work between runs, under a hash of its `inputs`: frames, arrays, study objects and plain values."""

    def find(self, inputs: object) -> Path | None:
        """The folder of files that the last run kept for these inputs."""

    def keep(self, inputs: object, write: Callable[[Path], object]) -> None:
        """Keep what `write` puts in the folder that it is given."""

    def tables(
        self, label: str, inputs: Sequence[object], compute: Callable[[], dict[str, pd.DataFrame]]
    ) -> dict[str, pd.DataFrame]:
        """What `compute` gives, reused if the last run had the same `inputs`."""


@dataclass(frozen=True)
class Context:
    study: Study
    db: DuckDBPyConnection
    study_folder: Path  # where the author's text starts
    data_folder: Path  # where input paths start
    folder: Path  # where this run writes; it becomes the output folder once the run is whole
    workers: Workers
    cache: Cache
    out: Path | None = None  # the output folder, which still holds the last run
