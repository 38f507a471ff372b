"""The errors that a user can cause. Each message says where the fault is and ends with what to do."""

from collections.abc import Sequence
from typing import Any

from catchrate.findings import Finding


class CatchrateError(Exception):
    """A fault that the user can mend. The command line prints it without a traceback and exits with status 2."""


class StudyError(CatchrateError):
    """The study file is wrong."""


class DataError(CatchrateError):
    """An input file is missing, unreadable or too damaged to use."""


class OutputError(CatchrateError):
    """The output folder cannot be read or written."""


class FitError(CatchrateError):
    """A model cannot be fitted. In a run it fails one analysis, and the rest is written."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding


class ClusterError(CatchrateError):
    """The Dask cluster cannot be reached or cannot run this catchrate."""


class Ambiguous(DataError):
    """A file can be read in several ways. The input's `key`, such as `calendar`, settles which, by one of `choices`.

    The first is the likeliest, and with `is_toss_up` it is still too doubtful for a draft to take.
    """

    def __init__(
        self, message: str, key: str, choices: Sequence[Any], input: str = "inputs.sets", is_toss_up: bool = False
    ) -> None:
        super().__init__(message)
        self.key, self.choices, self.is_toss_up = key, choices, is_toss_up
        self.input = input  # where the study names the file
