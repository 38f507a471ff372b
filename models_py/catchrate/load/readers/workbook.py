"""The sheets of Excel's and OpenDocument's workbooks.

calamine reads them. What it does not tell is looked for in their XML: formulas whose values were never saved, the size
of an .xlsx sheet before it is read, and the merged cells of an OpenDocument one.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum

from catchrate.errors import DataError
from catchrate.load.readers.formats import MAX_UNPACKED, InputFile
from catchrate.load.readers.header import is_pattern, matches_in
from catchrate.load.readers.sheets import MAX_CELLS, Sheet, SheetTable, sheet_tables

_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_FORMULA = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"([^>]*)(?<!/)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v[^>]*>([^<]*))?')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def workbook_tables(file: InputFile) -> list[SheetTable]:
    with file.parsing("Open it in Excel and save it again, without a password.") as content:
        return sheet_tables(file, _sheets(file, content.read()))


def _sheets(file: InputFile, data: bytes) -> Iterator[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive and sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
        raise DataError(f"{file.name} unpacks to over {MAX_UNPACKED // 10**9} GB, the limit. Save it as CSV.")
    open_document = dict(_open_document_sheets(archive)) if archive and "content.xml" in archive.namelist() else {}
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        for title in [one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]:
            sheet = open_document.get(title, Sheet(title))
            try:
                if archive and not open_document:
                    sheet.unsaved = _inspect_xlsx(archive, file.name, title)
            except DataError:  # a sheet that is too large matters only if it may be the one to read
                if any(is_pattern(named) or matches_in([title], named) for named in file.reading.sheet or ["*"]):
                    raise
                continue
            cells = book.get_sheet_by_name(title, load_merged_cells=not open_document)
            rows = cells.to_python(skip_empty_area=False, preserve_errors=True)
            sheet.rows = [[cell.value if isinstance(cell, CellError) else cell for cell in row] for row in rows]
            for (top, left), (bottom, right) in () if open_document else cells.merged_cell_ranges or ():
                sheet.merges.append((range(top + 1, bottom + 2), range(left, right + 1)))
            yield sheet


def _inspect_xlsx(archive: zipfile.ZipFile, name: str, sheet: str) -> dict[int, int]:
    """Refuse a sheet that is too large. Returns the line of each column's first formula without a value."""
    rows, letters = 0, {b"A"}
    empty, zero, computed = dict[int, int](), dict[int, int](), False
    for block in _xlsx_blocks(archive, sheet):
        for column, row, attributes, value in _FORMULA.findall(block) if b"<f" in block else ():
            if value == b"0" or not (value or b't="str"' in attributes):
                (zero if value else empty).setdefault(_column_index(column), int(row))
            else:
                computed = True
        if cells := _FILLED.findall(block):
            rows = max(rows, *(int(row) for _, row in cells))
            letters |= {column for column, _ in cells}
    last = max(letters, key=_column_index)
    if rows * (_column_index(last) + 1) > MAX_CELLS:
        raise DataError(
            f"{name}: sheet {sheet} reaches to {last.decode()}{rows}, over the limit of {MAX_CELLS:,} cells. "
            "Delete any stray cells far from the table, or save it as CSV."
        )
    # A program that writes formulas leaves their values out, or writes 0 and asks Excel to work them all out.
    pending = zero and not computed and re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    return zero | empty if pending else empty


def _column_index(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0) - 1


def _xlsx_blocks(archive: zipfile.ZipFile, sheet: str) -> Iterator[bytes]:
    """The sheet's XML, cut between rows. Nothing where it is not found, since calamine is more forgiving."""
    with suppress(KeyError, ElementTree.ParseError):
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        attributes = next((one.attrib for one in sheets if one.get("name") == sheet), {})
        keys = [key for tag, key in attributes.items() if tag.endswith("}id")]
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next((link.get("Target", "") for link in links if link.get("Id") in keys), "")
        with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as file:
            rest = b""
            while block := file.read(2**22):
                whole, _, rest = (rest[-(2**22) :] + block).rpartition(b"</row>")
                yield whole


def _open_document_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, Sheet]]:
    """Each sheet's name, with its merged cells and unsaved formulas. Its rows are left to calamine."""
    sheet, line = Sheet(""), 1
    with archive.open("content.xml") as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag == f"{_TABLE}table":
                sheet.name = element.get(f"{_TABLE}name", "")
                yield sheet.name, sheet
                sheet, line = Sheet(""), 1
            elif element.tag == f"{_TABLE}table-row":
                column = 0
                for cell in element:
                    down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                    if down * across > 1:
                        sheet.merges.append((range(line, line + down), range(column, column + across)))
                    has_value = len(cell) or any("value" in key for key in cell.attrib)
                    if cell.get(f"{_TABLE}formula") and not has_value:
                        sheet.unsaved.setdefault(column, line)
                    column += _count(cell, "columns-repeated")
                line += _count(element, "rows-repeated")
                element.clear()


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
