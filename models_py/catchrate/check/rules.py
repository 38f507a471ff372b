"""The rules that define a valid row: the bundled suites, and the user's own beside the study."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.events import AliasEvent

from catchrate.errors import StudyError
from catchrate.resources import bundled, read_yaml
from catchrate.warehouse.database import INPUTS
from catchrate.words import did_you_mean

FOLDER = "expectations"

# These judge a row by its own cells, so a table can be validated in pieces. Settings that would run code
# (row_condition) or let a broken rule pass (mostly) are left out, since suites travel with studies.
_BOUNDS = ("min_value", "max_value", "strict_min", "strict_max")
_PAIR = ("column_A", "column_B", "ignore_row_if")
SETTINGS: dict[str, tuple[str, ...]] = {
    "expect_column_values_to_be_between": ("column", *_BOUNDS),
    "expect_column_values_to_be_null": ("column",),
    "expect_column_values_to_not_be_null": ("column",),
    "expect_column_values_to_be_in_set": ("column", "value_set"),
    "expect_column_values_to_not_be_in_set": ("column", "value_set"),
    "expect_column_values_to_match_regex": ("column", "regex"),
    "expect_column_values_to_not_match_regex": ("column", "regex"),
    "expect_column_value_lengths_to_be_between": ("column", *_BOUNDS),
    "expect_column_pair_values_a_to_be_greater_than_b": (*_PAIR, "or_equal"),
    "expect_column_pair_values_to_be_equal": _PAIR,
}


@dataclass(frozen=True)
class Rule:
    """One expectation. In `reason` and `detail`, {column} stands for the text of that cell."""

    type: str
    kwargs: dict[str, Any]
    description: str
    reason: str
    detail: str
    tolerated: bool  # its failures are listed, but do not count toward max_invalid
    place: str  # where it is written, for messages

    @property
    def columns(self) -> list[str]:
        return [self.kwargs[key] for key in ("column", "column_A", "column_B") if key in self.kwargs]


def own_files(study_folder: Path) -> list[Path]:
    """The user's own suites."""
    folder = study_folder / FOLDER
    if not folder.is_dir() or folder.resolve() == bundled(FOLDER).resolve():
        return []
    return sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() in (".yml", ".yaml"))


def rules_for(name: str, columns: list[str], study_folder: Path, effort: str) -> list[Rule]:
    """The bundled rules that apply to an input with these columns, and then the user's own.

    `effort` is what the bundled ones call the column `hooks`.
    """
    ours = _rules(read_yaml(bundled(FOLDER) / f"{name}.yml"), f"{FOLDER}/{name}.yml")
    named = partial(re.sub, r"^hooks\b", effort)
    rules = [
        replace(rule, description=named(rule.description), reason=named(rule.reason), detail=named(rule.detail))
        for rule in ours
        if set(rule.columns) <= set(columns)
    ]
    for path in own_files(study_folder):
        if path.stem not in INPUTS:
            raise StudyError(f"{FOLDER}/{path.name} is not named for an input. Name it one of {', '.join(INPUTS)}.")
        if path.stem == name:
            rules += [_on_known_columns(rule, name, columns) for rule in _read(path)]
    return rules


def _on_known_columns(rule: Rule, name: str, columns: list[str]) -> Rule:
    for column in rule.columns:
        if column not in columns:
            raise StudyError(
                f'{rule.place}: {name} has no column "{column}".{did_you_mean(str(column), columns)} '
                f"Use the study's name for it, and list it under inputs.{name}.covariates if it is not a standard one."
            )
    return rule


def _read(path: Path) -> list[Rule]:
    """A suite of the user's own, which may have come with a study that someone sent."""
    place = f"{FOLDER}/{path.name}"
    yaml = YAML(typ="safe", pure=True)
    try:
        text = path.read_text(encoding="utf-8-sig")
        if "*" in text and any(isinstance(event, AliasEvent) for event in yaml.parse(text)):
            raise StudyError(f"{place} uses a YAML alias. Write the value out.")
        document = yaml.load(text)
    except (OSError, ValueError, RecursionError, YAMLError) as error:
        raise StudyError(f"{place} cannot be read: {error}\nSave it as YAML in UTF-8.") from None
    return _rules(document, place)


def _rules(document: Any, place: str) -> list[Rule]:
    entries = document.get("expectations") if isinstance(document, dict) else None
    if not isinstance(entries, list):
        raise StudyError(f"{place} has no list of rules. Write them under the key expectations.")
    return [_rule(entry, f"{place}, rule {number}") for number, entry in enumerate(entries, 1)]


def _rule(entry: Any, place: str) -> Rule:
    if not isinstance(entry, dict) or not all(isinstance(entry.get(key, {}), dict) for key in ("kwargs", "meta")):
        raise StudyError(f"{place} is not a rule. Give it a description, a type and kwargs.")
    if unknown := set(entry) - {"description", "type", "kwargs", "meta"}:
        raise StudyError(f'{place}: "{unknown.pop()}" is not a key of a rule. Use description, type, kwargs and meta.')
    kind, kwargs, meta = str(entry.get("type")).lower(), entry.get("kwargs", {}), entry.get("meta", {})
    if kind not in SETTINGS:
        raise StudyError(f'{place}: type "{kind}" cannot be used. Choose one of {", ".join(SETTINGS)}.')
    for key, value in kwargs.items():
        if key not in SETTINGS[kind]:
            raise StudyError(f'{place}: "{key}" is not a setting of {kind}. Use {", ".join(SETTINGS[kind])}.')
        if isinstance(value, dict):
            raise StudyError(f"{place}: {key} is a mapping. Give it a plain value or a list.")
    if not entry.get("description"):
        raise StudyError(f'{place} has no description. Add one for the ledger, such as "depth is at most 1,500 m".')
    description = str(entry["description"])
    column = kwargs.get("column", kwargs.get("column_A"))
    reason = meta.get("reason", f"breaks the rule that {description}")
    detail = meta.get("detail", meta.get("reason", f'{column} is "{{{column}}}", which {reason}'))
    return Rule(kind, kwargs, description, str(reason), str(detail), meta.get("tolerated") is True, place)
