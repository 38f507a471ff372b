"""Files of every form as tables of text: a header, and rows that know their line."""

import re
from collections.abc import Sequence
from pathlib import Path

from catchrate.errors import Ambiguous, DataError
from catchrate.load.readers import formats
from catchrate.load.readers.header import Wanted, folded, is_pattern, matches_in
from catchrate.load.readers.table import SourceTable
from catchrate.load.readers.text import TextTable
from catchrate.study.sections.forms import Form
from catchrate.words import did_you_mean

_SHEETS = (".xls", ".ods")  # the suffixes of workbooks begin so


def open_tables(path: Path, name: str, reading: Form, wanted: Wanted) -> list[SourceTable]:
    """The file's table, or its sheets that are to be stacked. The wanted headers show where a table starts."""
    return chosen(name, tables_in(path, name, reading, wanted), reading)


def tables_in(path: Path, name: str, reading: Form, wanted: Wanted) -> list[SourceTable]:
    """Every table in a file. Its form is told by its content, since names often mislead."""
    try:
        form = formats.form_of(path, name)
        if form not in (formats.WORKBOOK, formats.HTML) and reading.sheet and path.suffix.lower()[:4] in _SHEETS:
            raise DataError(f"{name} is not a workbook, whatever its name says. Remove sheet, or save it from Excel.")
        tables = _read(form, path, name, reading, wanted)
    except OSError as error:
        raise DataError(
            f"{name} cannot be read ({error.strerror or error}). Check its path, and close any program that uses it."
        ) from None
    for table in tables:
        table.path = path
    return tables


def _read(form: str, path: Path, name: str, reading: Form, wanted: Wanted) -> list[SourceTable]:
    """A form's library is loaded only for a file that needs it."""
    if form == formats.TEXT:
        return [TextTable(path, name, reading, wanted)]
    if form in (formats.WORKBOOK, formats.HTML):
        from catchrate.load.readers import sheets, workbook

        found = (
            workbook.workbook_sheets(path, name, reading)
            if form == formats.WORKBOOK
            else sheets.html_sheets(path, name, reading)
        )
        return sheets.tables_of(found, name, reading, wanted)
    if form == formats.PARQUET:
        from catchrate.load.readers.columnar import ParquetTable

        return [ParquetTable(path, name)]
    if form == formats.DBASE:
        from catchrate.load.readers.dbase import read_dbase

        return [read_dbase(path, name, reading, wanted)]
    if form in formats.STATISTICAL:
        from catchrate.load.readers.statistical import read_statistical

        return list(read_statistical(form, path, name, reading, wanted))
    raise DataError(f"{name} is {form}, which catchrate does not read as a table. {formats.ADVICE[form]}")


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
