"""Simple SQL conditions in words. One that is not a list of plain comparisons has no wording."""

import re
from collections.abc import Callable
from typing import NamedTuple

from catchrate.words import listed

_VALUE = r"-?\d+(?:\.\d+)?|'(?:[^']|'')*'"
_CLAUSE = re.compile(
    rf"""\s*(?P<column>[^\W\d]\w*)\s*(?:
        (?P<operator><=|>=|<>|!=|==?|<|>)\s*(?:{_VALUE})
        | \b(?P<range>between)\s+(?:{_VALUE})\s+and\s+(?:{_VALUE})
        | \b(?P<list>(?:not\s+)?in)\s*\(\s*(?:{_VALUE})(?:\s*,\s*(?:{_VALUE}))*\s*\)
    )\s*(?:and\b|$)""",
    re.IGNORECASE | re.VERBOSE,
)
_SAME = {"=": "in", "==": "in", "<>": "not in", "!=": "not in"}
_BOUNDS = {"<": "under", "<=": "up to", ">": "over", ">=": "at least"}
_YEARS = {"<": "before {}", "<=": "up to {}", ">": "after {}", ">=": "from {} on", "between": "from {} to {}"}
_COMPASS = {"lat": ("south", "north"), "lon": ("west", "east")}
_SEXES = {"F": "females", "M": "males"}
_FATES = {"retained": "retained", "dead": "discarded dead", "alive": "released alive"}
MOST_VALUES = 6


class Clause(NamedTuple):
    column: str
    operator: str  # <, <=, >, >=, between, in or not in
    values: tuple[str, ...]


def clauses(condition: str) -> list[Clause]:
    """The comparisons that `and` joins, or none if the condition holds anything else."""
    found, position = [], 0
    while position < len(condition):
        if not (match := _CLAUSE.match(condition, position)):
            return []
        operator = " ".join((match["operator"] or match["range"] or match["list"]).lower().split())
        values = re.findall(_VALUE, condition[match.end("column") : match.end()])
        texts = tuple(value[1:-1].replace("''", "'") if value[0] == "'" else value for value in values)
        found.append(Clause(match["column"], _SAME.get(operator, operator), texts))
        position = match.end()
    return found if all(len(clause.values) <= MOST_VALUES for clause in found) else []


def worded(clause: Clause, variable: Callable[[str], str]) -> str:
    """A phrase to follow a noun, such as "north of 20°N" or "with depth over 200"."""
    column, operator, values = clause.column.lower(), clause.operator, clause.values
    if operator in ("in", "not in"):
        if column in ("area", "year", "quarter", "month"):
            noun = "" if column == "year" else f"{column}{'s' * (len(values) > 1)} "
            return f"{'in' if operator == 'in' else 'outside'} {noun}{listed(values)}"
        return f"with {variable(clause.column)} {'other than ' * (operator == 'not in')}{' or '.join(values)}"
    if column == "year":
        return _YEARS[operator].format(*values)
    if column in _COMPASS and all(re.fullmatch(r"-?[\d.]+", value) for value in values):
        lines = [degrees(column, float(value)) for value in values]
        if operator == "between":
            return f"between {lines[0]} and {lines[1]}"
        return f"{_COMPASS[column][operator[0] == '>']} of {lines[0]}"
    return f"with {variable(clause.column)} {_bound(clause)}"


def fish(condition: str, variable: Callable[[str], str]) -> str:
    """The fish that a condition picks, such as "females of at least 150 cm", or nothing."""
    noun, phrases = "fish", []
    for clause in (found := clauses(condition)):
        if clause.column == "sex" and clause.operator == "in" and set(clause.values) < set(_SEXES):
            noun = _SEXES[clause.values[0]]
        elif clause.column == "fate" and clause.operator == "in" and set(clause.values) <= set(_FATES):
            phrases.append(f"that were {' or '.join(_FATES[value] for value in clause.values)}")
        elif clause.column == "length" and "in" not in clause.operator.split():
            phrases.append(f"{'of ' * (clause.operator in ('>=', '<='))}{_bound(clause)} cm")
        else:
            phrases.append(worded(clause, variable))
    return f"{noun} {listed(phrases)}".strip() if found else ""


def _bound(clause: Clause) -> str:
    if clause.operator == "between":
        return f"from {clause.values[0]} to {clause.values[1]}"
    return f"{_BOUNDS[clause.operator]} {clause.values[0]}"


def degrees(column: str, value: float) -> str:
    if column == "lat":
        return f"{abs(value):g}°{'N' if value > 0 else 'S'}" if value else "the equator"
    value = (value + 180) % 360 - 180
    return f"{abs(value):g}°{'' if abs(value) in (0, 180) else 'E' if value > 0 else 'W'}"
