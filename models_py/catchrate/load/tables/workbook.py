"""Workbooks: Excel's and OpenDocument's. A row's line is its number in the sheet."""

import re
import zipfile
from collections.abc import Collection, Iterator
from datetime import datetime, time
from pathlib import Path
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from catchrate.errors import DataError
from catchrate.load.ambiguity import Ambiguous
from catchrate.load.tables.header import HEAD_LINES, Header, Wanted, find_header, positions
from catchrate.load.tables.table import PIECE_CELLS, Table, piece
from catchrate.load.tables.xlsx import inspect_sheet
from catchrate.study.base import did_you_mean
from catchrate.study.inputs import Reading

MAX_UNPACKED = 2 * 10**9

_OLD_EXCEL = bytes.fromhex("d0cf11e0a1b11ae1")


def is_workbook(path: Path, start: bytes) -> bool:
    if not start.startswith(b"PK"):
        return start == _OLD_EXCEL
    try:
        with zipfile.ZipFile(path) as archive:
            return bool({"[Content_Types].xml", "content.xml"} & set(archive.namelist()))
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError):
        return False


class WorkbookTable(Table):
    def __init__(self, path: Path, name: str, reading: Reading, wanted: Wanted) -> None:
        self.name = name
        found: dict[str, Header] = {}
        for sheet, rows in _sheets(path, name, reading.sheet):
            head = [(line, [_text(cell) for cell in row]) for line, row in enumerate(rows[:HEAD_LINES], 1)]
            if header := find_header(head, wanted, reading.header_line):
                if all(header.matches > other.matches for other in found.values()):
                    self.sheet, self._rows = sheet, rows
                found[sheet] = header
        if not found:
            raise DataError(f"{name} has no sheet with a table{' of that name' if reading.sheet else ''}. Check it.")
        header = found[self.sheet]
        # A sheet that has most of the columns is likely to be another year of the same records.
        if len(rivals := [sheet for sheet in found if 3 * found[sheet].matches >= 2 * header.matches]) > 1:
            raise Ambiguous(
                f"{name} has several sheets that could be the table: {', '.join(rivals)}. Name one, as in "
                f'sheet: "{rivals[0]}". To stack them, list the file under path once for each, with its own sheet.',
                "sheet",
                sorted(rivals, key=lambda sheet: sheet != self.sheet),
            )
        self.header, self.header_line = header.cells, header.line
        self.check_width(len(self.header))
        if reading.sheet is not None:
            self.name = f"{name}, sheet {self.sheet}"

    def pieces(self, numeric: Collection[int] = ()) -> Iterator[pa.Table]:
        step = PIECE_CELLS // len(self.header)
        for start in range(self.header_line, len(self._rows), step):
            rows = [
                [_text(cell, i in numeric) for i, cell in enumerate(row)] for row in self._rows[start : start + step]
            ]
            yield piece(range(start + 1, start + 1 + len(rows)), rows)


def _sheets(path: Path, name: str, named: str | None) -> Iterator[tuple[str, list[list[Any]]]]:
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                    raise DataError(f"{name} unpacks to over {MAX_UNPACKED // 10**9} GB, the limit. Save it as CSV.")
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheets = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            chosen = sheets if named is None else [sheets[i] for i in positions(sheets, named)]
            if named is not None and not chosen:
                raise DataError(
                    f'{name} has no sheet "{named}".{did_you_mean(named, sheets)} '
                    f"Set sheet to one of {', '.join(sheets)}."
                )
            for sheet in chosen:
                errors = inspect_sheet(path, name, sheet)
                rows: list[list[Any]] = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
                for (row, column), text in errors.items():
                    if row < len(rows) and column < len(rows[row]):
                        rows[row][column] = text
                yield sheet, rows
    except (CalamineError, zipfile.BadZipFile) as error:
        raise DataError(
            f"{name} cannot be read as a workbook ({error}). Open it in Excel and save it again, without a password."
        ) from None


def _text(cell: Any, numeric: bool = False) -> str:
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else repr(cell)
        return f"{text}0" if numeric and re.search(r"\.\d{3}$", text) else text
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell).upper() if isinstance(cell, bool) else str(cell)
