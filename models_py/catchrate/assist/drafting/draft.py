"""A study in the making: its keys, with the guesses and the open choices marked."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

DraftKey = tuple[str, ...]

SETS, CATCHES, LOGBOOK = ("inputs", "sets"), ("inputs", "catches"), ("inputs", "logbook")
CHOICES_SHOWN = 25


@dataclass
class Setting:
    value: Any  # of an open choice, the likeliest, with which the rest of the draft is worked out
    note: str = ""
    choices: Sequence[str] | None = None  # what the user must choose from, each with its evidence
    offered: bool = False  # written as a comment


@dataclass
class Draft:
    folder: Path  # from which messages name the files
    settings: dict[DraftKey, Setting] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def put(self, key: DraftKey, value: Any, note: str = "") -> None:
        self.settings[key] = Setting(value, note)

    def guess(self, key: DraftKey, value: Any, why: str) -> None:
        self.put(key, value, f"GUESS: {why}")

    def ask(self, key: DraftKey, likeliest: Any, question: str, choices: Sequence[str] = ()) -> None:
        self.settings[key] = Setting(likeliest, question, choices)

    def offer(self, key: DraftKey, value: Any, note: str = "") -> None:
        self.settings[key] = Setting(value, note, offered=True)

    def get(self, *key: str) -> Any:
        setting = self.settings.get(key)
        return None if setting is None or setting.offered else setting.value

    def is_open(self, *key: str) -> bool:
        return key in self.settings and self.settings[key].choices is not None

    def narrow(self, key: DraftKey, condition: str, why: str) -> None:
        """Add a condition to an input's `where`."""
        if earlier := self.settings.get((*key, "where")):
            if earlier.choices is not None:  # its value is not printed
                earlier.choices = [*earlier.choices, f"Drafted for the first of these, with: and {condition} ({why})"]
            else:
                earlier.note = f"{earlier.note}. " * bool(earlier.note) + f"GUESS: {why}"
            earlier.value = f"{earlier.value} and {condition}"
        else:
            self.guess((*key, "where"), condition, why)

    def data(self, *under: str) -> dict[str, Any]:
        """The keys under this one as a study has them, with the likeliest value for each open choice."""
        found: dict[str, Any] = {}
        for key, setting in self.settings.items():
            if key[: len(under)] == under and not setting.offered and setting.value is not None:
                section = found
                for part in key[len(under) : -1]:
                    section = section.setdefault(part, {})
                section[key[-1]] = setting.value
        return found
