"""Files of every form as tables of text: a header, and rows that know their line."""

from pathlib import Path

from catchrate.errors import DataError
from catchrate.load.tables.header import Wanted
from catchrate.load.tables.parquet import ParquetTable
from catchrate.load.tables.table import Table
from catchrate.load.tables.text import TextTable
from catchrate.load.tables.workbook import WorkbookTable, is_workbook
from catchrate.study.inputs import Reading


def open_table(path: Path, name: str, reading: Reading, wanted: Wanted) -> Table:
    """A file's form is told by its content, since names often mislead. The wanted headers show where it starts."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
        if is_workbook(path, start):
            return WorkbookTable(path, name, reading, wanted)
        if reading.sheet is not None and path.suffix.lower().startswith((".xls", ".ods")):
            raise DataError(f"{name} is not a workbook, whatever its name says. Remove sheet, or save it from Excel.")
        return ParquetTable(path, name) if start[:4] == b"PAR1" else TextTable(path, name, reading, wanted)
    except OSError as error:
        raise DataError(
            f"{name} cannot be read ({error.strerror or error}). Check its path, and close any program that uses it."
        ) from None
