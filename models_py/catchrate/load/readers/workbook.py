"""The sheets of Excel's and OpenDocument's workbooks."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from catchrate.errors import DataError
from catchrate.load.readers import ods, xlsx
from catchrate.load.readers.choice import is_pattern
from catchrate.load.readers.decoding import MAX_UNPACKED, unpacked
from catchrate.load.readers.formats import is_package
from catchrate.load.readers.header import matches_in
from catchrate.load.readers.multirow import Merge
from catchrate.load.readers.sheets import Sheet
from catchrate.study.forms import Form


def sheets(path: Path, name: str, reading: Form) -> Iterator[Sheet]:
    with path.open("rb") if is_package(path) else unpacked(path, name) as file:
        data = file.read()
    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive and sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise DataError(f"{name} unpacks to over {MAX_UNPACKED // 10**9} GB, the limit. Save it as CSV.")
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            open_document = ods.inspect(archive) if archive else {}
            is_open_document = bool(archive and "content.xml" in archive.namelist())
            for sheet in [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]:
                try:
                    errors, unsaved = xlsx.inspect(archive, name, sheet) if archive else ({}, {})
                except DataError:
                    if _may_be_wanted(sheet, reading):
                        raise
                    continue
                cells = book.get_sheet_by_name(sheet, load_merged_cells=not is_open_document)
                rows = cells.to_python(skip_empty_area=False)
                for (row, column), text in errors.items():
                    if row < len(rows) and column < len(rows[row]):
                        rows[row][column] = text
                merges = [] if is_open_document else _merges(cells)
                yield Sheet(sheet, rows, *open_document.get(sheet, (merges, unsaved)))
    except (CalamineError, zipfile.BadZipFile, zlib.error, NotImplementedError, UnicodeError, EOFError) as error:
        raise DataError(
            f"{name} cannot be read as a workbook ({error}). Open it in Excel and save it again, without a password."
        ) from None


def _merges(cells: CalamineSheet) -> list[Merge]:
    """Not for an OpenDocument sheet, of which calamine refuses to give them."""
    corners = cells.merged_cell_ranges or ()
    return [(range(top + 1, bottom + 2), range(left, right + 1)) for (top, left), (bottom, right) in corners]


def _may_be_wanted(sheet: str, reading: Form) -> bool:
    return not reading.sheet or any(is_pattern(named) or matches_in([sheet], named) for named in reading.sheet)
