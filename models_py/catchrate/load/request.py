"""What is asked of one file, and the plan that answers it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from duckdb import DuckDBPyConnection

from catchrate.load.fields import SourceColumn
from catchrate.study import Study
from catchrate.study.inputs import KILOGRAMS, CatchUnit, Input, Source

LOOKUP = "lookup"

Query = Callable[[str], list[tuple[Any, ...]]]  # runs SQL over `rows`, a file's finished rows


@dataclass(frozen=True)
class Request:
    study: Study
    kind: str  # the input's, or LOOKUP
    key: str  # where the study names the file
    given: Input
    source: Source
    forms: Mapping[str, str]  # the columns to read, apart from covariates
    required: tuple[str, ...]

    @property
    def catch_unit(self) -> CatchUnit:
        """The unit in which the catch is stored."""
        return self.study.logbook_catch_unit if self.kind == "logbook" else self.study.catch_unit

    @property
    def landed_species(self) -> tuple[str, ...]:
        """The species whose landings are needed from this file."""
        needed = self.kind == "logbook" and (self.study.inputs.task1 or self.source.landings)
        return self.study.coverage_species if needed else ()

    def to_catch_unit(self, value: str, unit: CatchUnit) -> str:
        """SQL for a catch that the file gives in this unit."""
        if unit == self.catch_unit:
            return value
        return f"({value}) * {KILOGRAMS[unit]} / {KILOGRAMS[self.catch_unit]}"


@dataclass
class Plan:
    """How a file's fields become our columns. Names that begin with @ are read only to work out others."""

    fields: dict[str, SourceColumn]
    helpers: dict[str, str] = field(default_factory=dict)  # SQL for further columns that the SQL below may use
    values: dict[str, str] = field(default_factory=dict)  # SQL for columns that are not simply a field
    outside: dict[str, str] = field(default_factory=dict)  # reasons to leave a row out, with the SQL condition of each
    undecided: str = "false"  # SQL: it cannot be told whether the row belongs
    species: tuple[str, ...] = ()  # those whose rows are kept, if the table is a long one
    faults: list[str] = field(default_factory=list)  # SQL for further sentences on what cannot be read
    forgiven: set[str] = field(default_factory=set)  # fields that are left empty if they cannot be read
    doubts: list[str] = field(default_factory=list)  # warnings
    reviews: list[Callable[[Query], Iterable[str]]] = field(default_factory=list)  # warnings about the finished rows
    copies: int = 1  # the rows that each line gives, numbered by the value @copy
    combine: Callable[[DuckDBPyConnection, str, Request], None] | None = None  # amends the table of all the files
