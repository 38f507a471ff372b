"""The refusal of a file that can be read in two ways."""

from catchrate.errors import DataError


class Ambiguous(DataError):
    """An input's `key` settles it. `choices` are its possible values, the likelier first."""

    input = "inputs.sets"  # where the study names the file

    def __init__(self, message: str, key: str, choices: list[str]) -> None:
        super().__init__(message)
        self.key, self.choices = key, choices
