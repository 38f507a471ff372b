"""Files of every form as tables of text: a header, and rows that know their line."""

from pathlib import Path

from catchrate.errors import DataError
from catchrate.load.readers import formats
from catchrate.load.readers.choice import chosen
from catchrate.load.readers.header import Wanted
from catchrate.load.readers.table import SourceTable
from catchrate.load.readers.text import TextTable
from catchrate.study.forms import Form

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
        from catchrate.load.readers import html, sheets, workbook

        found = workbook.sheets(path, name, reading) if form == formats.WORKBOOK else html.sheets(path, name, reading)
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
