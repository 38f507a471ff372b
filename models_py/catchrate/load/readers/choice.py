"""Which of a file's tables are read, where it holds several."""

import re
from collections.abc import Sequence

from catchrate.errors import DataError
from catchrate.load.ambiguity import Ambiguous
from catchrate.load.readers.header import folded, matches_in
from catchrate.load.readers.table import SourceTable
from catchrate.study.base import did_you_mean
from catchrate.study.forms import Form


def chosen(name: str, tables: list[SourceTable], reading: Form) -> list[SourceTable]:
    if not tables:
        raise DataError(f"{name} has no sheet with a table{' of that name' if reading.sheet else ''}. Check it.")
    if tables[0].sheet is None:
        return tables
    found = _named(name, tables, reading.sheet) if reading.sheet else [_likeliest(name, tables)]
    stacking = any(map(is_pattern, reading.sheet))
    others = [table for table in tables if table not in found and table.has_rows()]
    unread = {str(table.sheet): is_like(table, found[0]) for table in others}
    for table in found:
        # Whoever names a sheet knows of the others, but perhaps not that the table goes on in one.
        table.unread = {sheet: alike for sheet, alike in unread.items() if alike or stacking or not reading.sheet}
        if reading.sheet:
            table.name = f"{name}, sheet {table.sheet}"
        if table.continues:
            table.doubts = [f"{table.name} has no header, so it is read with that of the sheet {table.continues}."]
    return found


def is_pattern(sheet: str) -> bool:
    """No sheet's name can hold * or ?."""
    return bool(re.search(r"[*?]", sheet))


def is_like(table: SourceTable, other: SourceTable) -> bool:
    """A sheet that has most of the columns is likely to be another year of the same records."""
    return 3 * table.matches >= 2 * other.matches


def _likeliest(name: str, tables: list[SourceTable]) -> SourceTable:
    headed = [table for table in tables if not table.continues]
    best = max(headed, key=lambda table: (table.matches, table.has_rows()))
    candidates = [str(table.sheet) for table in headed if table is best or (is_like(table, best) and table.has_rows())]
    if len(candidates) > 1:
        raise Ambiguous(
            f"{name} has several sheets that could be the table: {', '.join(candidates)}. Name one, as in "
            f'sheet: "{candidates[0]}", or stack them with sheet: "*".',
            "sheet",
            sorted(candidates, key=lambda sheet: sheet != best.sheet),
        )
    return best


def _named(name: str, tables: list[SourceTable], names: Sequence[str]) -> list[SourceTable]:
    sheets, found = [str(table.sheet) for table in tables], list[SourceTable]()
    for sheet in names:
        if is_pattern(sheet):
            pattern = re.sub(r"(\\\*)+", ".*", re.escape(folded(sheet))).replace(r"\?", ".")
            matching = [one for one in tables if re.fullmatch(pattern, folded(str(one.sheet))) and one.has_rows()]
            best = max(matching, key=lambda table: table.matches, default=None)
            these = [table for table in matching if best and is_like(table, best)]
        else:
            these = [tables[i] for i in matches_in(sheets, sheet)]
        if not these:
            raise DataError(
                f'{name} has no sheet "{sheet}".{did_you_mean(sheet, sheets)} Set sheet to one of {", ".join(sheets)}.'
            )
        found += [table for table in these if table not in found]
    return found
