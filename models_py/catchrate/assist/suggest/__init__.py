"""Choices that need a model before the filters. Each is a question to the marts, answered with lines for the study."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from duckdb import DuckDBPyConnection

from catchrate.report.exhibits import Figure, Table
from catchrate.study import Study


@dataclass(frozen=True)
class Suggestion:
    evidence: Sequence[str | Table]  # paragraphs and tables
    figures: Sequence[Figure]
    advice: str  # where the lines go
    lines: dict[str, Any]  # a part of a study


class Question(Protocol):
    name: str

    def needs(self, study: Study, data_folder: Path) -> Study:
        """The study whose marts can answer. What is lacking is refused here, before the files are read."""

    def answer(self, db: DuckDBPyConnection, study: Study, needed: Study) -> Suggestion:
        """`db` holds the marts of `needed`, and the lines are for `study`."""
