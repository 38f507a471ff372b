"""The refusal of a file that can be read in two ways."""

from collections.abc import Sequence
from typing import Any

from catchrate.errors import DataError


class Ambiguous(DataError):
    """The input's `key`, such as `calendar` or `columns.count`, settles it. `choices` are its possible values.

    The first is the likeliest, and with `is_toss_up` it is still too doubtful for a draft to take.
    """

    def __init__(
        self, message: str, key: str, choices: Sequence[Any], input: str = "inputs.sets", is_toss_up: bool = False
    ) -> None:
        super().__init__(message)
        self.key, self.choices, self.is_toss_up = key, choices, is_toss_up
        self.input = input  # where the study names the file
