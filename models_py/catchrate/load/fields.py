"""Which of a file's columns each of our names is read from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from catchrate.errors import DataError
from catchrate.load.readers.header import bare, matches_in
from catchrate.load.readers.table import SourceTable
from catchrate.study.base import did_you_mean
from catchrate.study.inputs import Source

NUMERIC = ("number", "share")
HEADERS_SHOWN = 40
SPECIES_COLUMN = "@species"  # with a number, a field that is read only to choose the study's species

_SPECIES = re.compile(
    r"(fao|asfis)?(species|spp?|especies?|esp[eè]ce|taxon)(common|scientific|fao|asfis)?(name|code|cde?|id|no)?"
    r"|(common|scientific)name|[魚鱼][種种](名稱?)?|어종"
)

# A list of headers gives the parts of these: catches to add, a key's columns, degrees and minutes.
# For any other name it gives the headers that the column has had in different files.
_IN_PARTS = ("catch", "landings", "set_id", "lat", "lon", "count")


@dataclass(frozen=True)
class SourceColumn:
    form: str  # one of those in study.columns
    columns: tuple[int, ...]
    empty_is_zero: bool = False
    label: str | None = None  # what messages call it, if not by its name


def find(table: SourceTable, *names: str) -> int | None:
    """The column with the first of these headers that the file has."""
    for name in names:
        rows = [table.header, *(table.multirow.short if table.multirow else ())]
        found = next(filter(None, (matches_in(row, name) for row in rows)), [])
        if len({table.header[i] for i in found}) > 1 and table.multirow:
            raise DataError(
                f'{table.name}, line {table.header_line}: "{name}" stands under several headers. Name the column in '
                f"full, under columns: {' or '.join(table.header[i] for i in found)}."
            )
        if len(found) > 1:
            raise DataError(
                f"{table.name}, line {table.header_line}: columns {found[0] + 1} and {found[1] + 1} are both called "
                f'"{name}". Rename one of them.'
            )
        if found:
            return found[0]
    return None


def species_places(table: SourceTable) -> list[int]:
    """The columns whose headers say that they name a species."""
    return [i for i, header in enumerate(table.header) if _SPECIES.fullmatch(bare(header)) and i not in table.unsaved]


def spanned(table: SourceTable, name: str) -> list[str]:
    """The headers of the columns over which a label of this name is merged."""
    spans = table.multirow.spans if table.multirow else {}
    return [table.header[column] for i in matches_in(list(spans), name) for column in list(spans.values())[i]]


def listed_header(table: SourceTable) -> str:
    headers = [header[:60] for header in table.header if header]
    return ", ".join(headers[:HEADERS_SHOWN]) + (", ..." if len(headers) > HEADERS_SHOWN else "")


def no_column(table: SourceTable, name: str, advice: str) -> DataError:
    if parts := spanned(table, name):
        return DataError(
            f'"{name}" in {table.name} spans the columns {" and ".join(parts)}. Name one of them under columns or, '
            f"to take them together, list them: [{', '.join(parts)}]."
        )
    headers, listed = [header[:60] for header in table.header if header], listed_header(table)
    longer = [header for header in headers if bare(name) and bare(name) in bare(header)]
    near = did_you_mean(name, headers) or (f" Did you mean {longer[0]}?" if longer else "")
    where = f" (line {table.header_line})" if table.header_line else ""
    return DataError(f'{table.name} has no column "{name}".{near} Its header{where} is: {listed}.\n{advice}')


def columns_for(table: SourceTable, name: str, headers: Sequence[str], key: str) -> tuple[int, ...]:
    """The columns that the study names for one of our names."""
    found = {header: column for header in headers if (column := find(table, header)) is not None}
    lacking = [header for header in headers if header not in found]
    if lacking and (name in _IN_PARTS or not found):
        raise no_column(
            table,
            lacking[0],
            f"Correct {name} in {key}. Where files differ, list each under path as {{path: ..., columns: ...}}.",
        )
    columns = tuple(found.values())
    if name not in _IN_PARTS and len(set(columns)) > 1:
        raise DataError(f"{table.name} has {' and '.join(found)}, and {name} is read from one. Choose it in {key}.")
    if name in _IN_PARTS and len(set(columns)) < len(headers):
        raise DataError(f"{key} names one column of {table.name} twice for {name}. Name it once.")
    return columns if name in _IN_PARTS else columns[:1]


def named_fields(table: SourceTable, source: Source, forms: Mapping[str, str], key: str) -> dict[str, SourceColumn]:
    """The fields among these that the file has, by `columns` or under our own name."""
    fields = {}
    for name, form in forms.items():
        if name in source.columns:
            columns = columns_for(table, name, source.columns[name], f"{key}.columns")
        elif name in ("lat", "lon") and (parts := spanned(table, name)):
            columns = columns_for(table, name, parts, f"{key}.columns")
        else:
            column = find(table, name)
            columns = () if column is None else (column,)
        if columns:
            fields[name] = SourceColumn(form, columns, name == "catch" and source.empty_catch == "zero")
    return fields
