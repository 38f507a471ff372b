"""`catchrate init`: a commented draft study for a user's files."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from catchrate.assist.drafting.draft import SETS, Draft, DraftKey, Setting
from catchrate.assist.drafting.proposal import propose
from catchrate.errors import DataError
from catchrate.load.files import MAX_FILES
from catchrate.study.reading import OPEN_CHOICE
from catchrate.terminal import yaml_text

WIDTH = 110

_ORDER = (
    "title",
    "species",
    "longitude",
    "max_invalid",
    "inputs",
    "filters",
    "areas",
    "regions",
    "derived",
    "analyses",
    "catch",
    "length_bins",
)
_JOINED = ("species", "longitude", "max_invalid", "areas", "regions", "derived")  # no empty line above them
_FIRST, _LAST = ("sets", "path", "sheet", "layout"), ("columns", "covariates")
_HEADINGS: dict[DraftKey, str] = {
    (*SETS, "columns"): "our name: the file's header",
    (*SETS, "covariates"): "to use another column, remove the # before it, here and above",
}
_EXAMPLES = {
    "filters": ["# filters:", "#   - {name: full sets, keep: hooks >= 500}"],
    "areas": ["# areas: {north: lat >= 0, south: lat < 0}"],
}


def draft(*paths: Path, species: str | None = None) -> str:
    for path in paths:
        if not path.is_file():
            raise DataError(f"There is no file {path}. Name a table with a row for each set.")
    if len(paths) > MAX_FILES:
        raise DataError(f"{len(paths):,} files are over the limit of {MAX_FILES:,}. Name fewer.")
    proposed = propose(list({path.resolve(): path for path in paths}.values()), species)
    summary, *notes = dict.fromkeys(proposed.notes)
    is_open = any(setting.choices is not None for setting in proposed.settings.values())
    steps = f"fill in each {OPEN_CHOICE}, " * is_open + "check each line marked GUESS"
    lines = [
        *_comment(f"A draft study. {summary}"),
        *_comment(f"Save it as study.yml, {steps}, and then: catchrate run study.yml"),
        *(line for note in notes for line in _comment(f"Note: {note}")),
    ]
    for name in _ORDER:
        section = list(_lines(proposed, (name,))) or _EXAMPLES.get(name, [])
        lines += [""] * (bool(section) and name not in _JOINED) + section
    return "\n".join(lines) + "\n"


def _lines(proposed: Draft, key: DraftKey) -> Iterator[str]:
    indent = "  " * (len(key) - 1)
    if setting := proposed.settings.get(key):
        yield from _setting(indent, key[-1], setting)
        return
    below = {longer: one for longer, one in proposed.settings.items() if longer[: len(key)] == key}
    if not below:
        return
    offered = all(one.offered for one in below.values())
    yield _noted(f"{indent}{'# ' * offered}{key[-1]}:", _HEADINGS.get(key, ""))
    names = dict.fromkeys(longer[len(key)] for longer in sorted(below, key=lambda longer: below[longer].offered))
    for name in sorted(names, key=lambda name: (name in _LAST, (*_FIRST, name).index(name))):
        yield from _lines(proposed, (*key, name))


def _setting(indent: str, name: str, setting: Setting) -> Iterator[str]:
    if setting.choices is not None:
        yield _noted(f"{indent}{name}: {OPEN_CHOICE}", setting.note)
        yield from (f"{indent}#   {_one_line(choice)}" for choice in setting.choices)
    elif name == "path" and isinstance(setting.value, list):
        yield _noted(f"{indent}path:", setting.note)
        yield from (f"{indent}  - {_value(item)}" for item in setting.value)
    else:
        value = _value(setting.value, plain=name in ("title", "name", "scientific", "formula", "effort_unit"))
        yield _noted(f"{indent}{'# ' * setting.offered}{name}: {value}", setting.note)


def _value(value: Any, plain: bool = False) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_value(key)}: {_value(one)}' for key, one in value.items())}}}"
    unquoted = r"[A-Za-z]([\w +(),|.-]*[\w).])?" if plain else r"[A-Za-z]\w*"
    return yaml_text(value, unquoted) if isinstance(value, str) else json.dumps(value)


def _noted(line: str, note: str) -> str:
    return f"{line:<38}  # {_one_line(note)}" if note else line


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_one_line(text), WIDTH)]


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
