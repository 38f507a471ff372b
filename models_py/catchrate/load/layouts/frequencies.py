"""Tables of length or weight frequencies with a column for each year or for each size, and classes such as 60-64."""

import re
from collections.abc import Mapping, Sequence
from statistics import fmean

from catchrate.errors import DataError
from catchrate.load.cells import periods
from catchrate.load.cells.periods import LIKELY_YEARS, WESTERN
from catchrate.load.plan import Plan, Request, SourceColumn
from catchrate.load.readers.table import SourceTable
from catchrate.study.sections.fish import SexCodes, folded, sex_meanings
from catchrate.warehouse.database import literal

LEAST_SIZES = 3  # headers, for a table to have a column for each size

_SIZE = r"\d{1,4}(?:\.\d+)?"
_CLASS = rf"({_SIZE}) ?[-–~_] ?({_SIZE})"
_SIZE_HEADER = re.compile(
    rf"(?i)(?:x|[stfw]?l|w|pcl|ljfl|len(?:gth)?|cm|kg)?[ _.]?(?:{_CLASS}|({_SIZE}))\+? ?(?:[cm]m|kg)?"
)
_YEAR_HEADER = re.compile(r"([^\W\d_]*)[ _.-]?(\d\S*?)(?:[ _.-]([^\W\d_]+))?")
_COUNT_WORDS = ("x", "y", "yr", "year", "fy", "n", "no", "number", "count", "freq", "frequency", "fish")

Labels = dict[str, float | str]  # what a header says of the fish that are counted under it, by our names


def unpivot_frequencies(table: SourceTable, request: Request, plan: Plan) -> None:
    """Have each line give a row for each of its columns of counts, if their headers are its years or its sizes."""
    size, fields = "length" if request.kind == "lengths" else "weight_kg", plan.fields
    is_dated = bool(fields.keys() & {"year", "date", "set_id"})
    if "count" in (*fields, *request.source.columns) or "count" not in request.forms:
        return
    taken = {column for field in fields.values() for column in field.columns}
    headers = ["" if i in taken else header for i, header in enumerate(table.header)]
    if size not in fields:
        across = size_columns(headers, size)
    else:
        across = {} if is_dated else year_columns(headers, request.source.calendar or WESTERN, request.given.sexes)
    if not across:
        return
    _refuse_other_counts(table, headers, across)
    names = [name for name in ("year", "sex", size) if any(name in labels for labels in across.values())]
    copies = []
    for copy, (column, labels) in enumerate(across.items(), 1):
        cell = f"@count {column}"
        fields[cell] = SourceColumn("number", (column,), True, f"the count under {table.header[column]}")
        plan.forgiven.add(cell)
        said = "".join(f", {name}: {literal(labels.get(name))}" for name in names)
        copies.append(f'{{copy: {copy}, count: "{cell}", text: "{cell}_text", fault: "{cell} fault"{said}}}')
    types = {"year": "integer", "sex": "varchar", size: "double"}
    plan.copies = len(copies)
    plan.helpers["@one"] = f"unnest([{', '.join(copies)}])"
    plan.values |= {name: f'"@one".{name}::{types[name]}' for name in names}
    plan.values |= {"count": '"@one".count', "count_text": '"@one".text', "@copy": '"@one".copy'}
    plan.faults.append('"@one".fault')
    plan.outside["no fish of that size"] = '"@one".count = 0'


def _refuse_other_counts(table: SourceTable, headers: Sequence[str], across: Mapping[int, Labels]) -> None:
    """Refuse a header such as 2019*, 2010-2015 or >200, whose fish would be left out."""
    years = {str(labels["year"]) for labels in across.values() if "year" in labels}
    for i, header in enumerate(headers):
        if years:
            named = re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", header)
            is_count = not years.issuperset(named)
        else:
            is_count = bool(re.match(r"\W*\d", header))
        if is_count and i not in across:
            raise DataError(
                f'{table.name} has a column for each {"year" if years else "size"}, and what "{header}" '
                f"holds is unclear. Rename it to be like {headers[min(across)]}, or delete it."
            )


def year_columns(headers: Sequence[str], calendar: str = WESTERN, sexes: SexCodes | None = None) -> dict[int, Labels]:
    """The columns whose headers are years, as in 2016, X2016, 2016/17 or 2016 Female."""
    codes, found = sex_meanings(sexes or {}), dict[int, Labels]()
    for i, header in enumerate(headers):
        parts = _YEAR_HEADER.fullmatch(header)
        if not parts or (calendar == WESTERN and not re.match(r"\d{4}", parts[2])):
            continue
        words = [word for word in (parts[1], parts[3]) if word and word.lower() not in _COUNT_WORDS]
        year = periods.year(parts[2], calendar)
        if year and year in LIKELY_YEARS and len(words) < 2 and all(folded(word) in codes for word in words):
            found[i] = {"year": year, "sex": words[0]} if words else {"year": year}
    # A year's column with no sex, beside those of its sexes, is their total.
    by_sex = {labels["year"] for labels in found.values() if "sex" in labels}
    return {i: labels for i, labels in found.items() if "sex" in labels or labels["year"] not in by_sex}


def size_columns(headers: Sequence[str], name: str = "length") -> dict[int, Labels]:
    """The columns whose headers are rising sizes, as in 60, L60, 60 cm or 60-64. A class stands for its middle."""
    matches = {i: found for i, header in enumerate(headers) if (found := _SIZE_HEADER.fullmatch(header))}
    sizes = {i: fmean(float(number) for number in found.groups() if number) for i, found in matches.items()}
    values = list(sizes.values())
    # Headers that count from 1 number the classes or the fish, and those that are all years are years.
    if len(values) < LEAST_SIZES or values != sorted(set(values)) or values[0] == 1 or values[0] in LIKELY_YEARS:
        return {}
    return {i: {name: size} for i, size in sizes.items()}


def read_length_classes(plan: Plan) -> None:
    """Read a length that is written as a class, such as 60-64, as the middle of it."""
    low, high = (f"try_cast(regexp_extract(length_text, '^{_CLASS}$', {i}) as double)" for i in (1, 2))
    plan.helpers["class middle"] = f"if(length is null and {low} < {high}, ({low} + {high}) / 2, null)"
    plan.values["length"] = 'coalesce(length, "class middle")'
    plan.excused["length"] = '"class middle" is not null'
