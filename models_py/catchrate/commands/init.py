"""`catchrate init`: a commented draft study for a user's file."""

import json
import math
import re
import textwrap
from pathlib import Path
from typing import Any

from catchrate.commands.wording import escaped
from catchrate.errors import DataError
from catchrate.load.drafting.proposal import propose
from catchrate.load.drafting.recognition import Column, usual_name
from catchrate.load.drafting.trial import Draft, Facts
from catchrate.study.base import Mistake
from catchrate.study.columns import READ, check_new_name

COVARIATES_SHOWN = 20


def draft(path: Path) -> str:
    if not path.is_file():
        raise DataError(f"There is no file {path}. Name a table with a row for each set.")
    proposed, facts, others = propose(path)
    years = f", {facts.first_year} to {facts.last_year}" if facts.first_year else ""
    species = f"code: {proposed.code}" if proposed.code else "name: the species"
    lines = [
        *_comment(f"A draft study of {path.name}: {facts.rows:,} rows{years}."),
        *_comment("Save it as study.yml, check each line marked GUESS, and then: catchrate run study.yml"),
        *(line for warning in facts.warnings for line in _comment(f"Note: {warning}")),
        f"title: {_value(f'CPUE standardization of {path.name}')}",
        _noted(f"species: {{{species}}}", "GUESS: choose your species' code" if proposed.code else "name it here"),
        *([_noted("longitude: 360", "the sets lie on both sides of the date line")] * facts.crosses_date_line),
        *_max_invalid(facts),
        "",
        "inputs:",
        "  sets:",
        _noted(f"    path: {_value(proposed.path.as_posix())}", "or the path from the study's folder"),
        *(_noted(f"    {key}: {_value(value)}", proposed.notes.get(key)) for key, value in proposed.keys.items()),
        *_columns(proposed, others),
        "",
        "# filters:",
        "#   - {name: full sets, keep: hooks >= 500}",
        "# areas:",
        "#   north: lat >= 0",
        "#   south: lat < 0",
        *([_noted("# bootstrap: {cluster: vessel}", "a vessel's sets are alike")] * ("vessel" in proposed.columns)),
        "",
        *_analysis(proposed, facts),
    ]
    return "\n".join(lines) + "\n"


def _max_invalid(facts: Facts) -> list[str]:
    invalid = facts.invalid + facts.repeated_ids
    if invalid <= 0.05 * facts.rows:
        return []
    why = f"GUESS: {invalid:,} rows look invalid. Read tables/exclusions.csv after a run, mend them, and remove this"
    return [_noted(f"max_invalid: {min(1, math.ceil(100 * invalid / facts.rows + 1) / 100):g}", why)]


def _columns(proposed: Draft, others: list[Column]) -> list[str]:
    if not proposed.columns:
        return []
    lines = [_noted("    columns:", "our name: the file's header")]
    for name, headers in proposed.columns.items():
        lines.append(
            _noted(f"      {name}: {_value(headers[0] if len(headers) == 1 else headers)}", proposed.notes.get(name))
        )
    covariates: dict[str, Column] = {}
    for column in others[:COVARIATES_SHOWN]:
        covariates[_name_for(usual_name(column.header) or column.header, [*READ["sets"], *covariates])] = column
    if covariates:
        lines += [f"      # {name}: {_value(column.header)}" for name, column in covariates.items()]
        lines.append(_noted("    covariates:", "to use another column, remove the # before it, here and above"))
        numbers = [name for name, column in covariates.items() if column.is_numeric and name != "trip"]
        lines += [f"      # {name}: {'number' if name in numbers else 'category'}" for name in covariates]
    return lines


def _name_for(header: str, taken: list[str]) -> str:
    name = re.sub(r"^(?=\d|$)", "x", re.sub(r"\W+", "_", header.lower()).strip("_"))[:50]
    try:
        check_new_name(name, taken, ())
    except Mistake:
        return f"{name}_{len(taken)}"
    return name


def _analysis(proposed: Draft, facts: Facts) -> list[str]:
    counted = proposed.keys.get("catch_unit", "number") == "number" and not facts.fractional_catches
    zeros = f"{facts.zero_catches / facts.rows:.0%} of the catches are 0"
    return [
        "analyses:",
        "  main:",
        _noted(f"    family: {'nb' if counted else 'delta_lognormal'}", f"a first choice; {zeros}"),
        f"    formula: year{' + quarter' if facts.quarters > 1 else ''}",
    ]


def _value(value: Any) -> str:
    """JSON is YAML, once the characters that cannot be printed are escaped."""
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if (
        isinstance(value, str)
        and re.fullmatch(r"[A-Za-z]\w*", value, re.ASCII)
        and value.lower() not in ("true", "false", "null")
    ):
        return value
    return escaped(json.dumps(value, ensure_ascii=False))


def _noted(line: str, note: str | None) -> str:
    return f"{line:<38}  # {_one_line(note)}" if note else line


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_one_line(text), 110)]


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
