"""The sheets of Excel's and OpenDocument's workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from catchrate.errors import DataError
from catchrate.load.readers.decoding import MAX_UNPACKED, unpacked
from catchrate.load.readers.formats import is_package
from catchrate.load.readers.header import Merge, is_pattern, matches_in
from catchrate.load.readers.sheets import MAX_CELLS, Sheet
from catchrate.study.sections.forms import Form


def workbook_sheets(path: Path, name: str, reading: Form) -> Iterator[Sheet]:
    with path.open("rb") if is_package(path) else unpacked(path, name) as file:
        data = file.read()
    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive and sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise DataError(f"{name} unpacks to over {MAX_UNPACKED // 10**9} GB, the limit. Save it as CSV.")
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            open_document = inspect_ods(archive) if archive else {}
            is_open_document = bool(archive and "content.xml" in archive.namelist())
            for sheet in [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]:
                try:
                    errors, unsaved = inspect_xlsx(archive, name, sheet) if archive else ({}, {})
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


_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_ERROR = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_FORMULA = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"([^>]*)(?<!/)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v[^>]*>([^<]*))?')


def inspect_xlsx(archive: zipfile.ZipFile, name: str, sheet: str) -> tuple[dict[tuple[int, int], str], dict[int, int]]:
    """Refuse a sheet that is too large.

    Returns the cells such as #DIV/0!, by row and column, and the line of each column's first formula without a value.
    """
    rows, letters, errors = 0, {b"A"}, {}
    empty, zero, computed = dict[int, int](), dict[int, int](), False
    for block in _blocks(archive, sheet):
        for column, row, attributes, value in _FORMULA.findall(block) if b"<f" in block else ():
            if value == b"0" or not (value or b't="str"' in attributes):
                (zero if value else empty).setdefault(_number(column) - 1, int(row))
            else:
                computed = True
        if cells := _FILLED.findall(block):
            rows = max(rows, *(int(row) for _, row in cells))
            letters |= {column for column, _ in cells}
        if b't="e"' in block:
            for column, row, text in _ERROR.findall(block):
                errors[int(row) - 1, _number(column) - 1] = text.decode(errors="replace")
    last = max(letters, key=_number)
    if rows * _number(last) > MAX_CELLS:
        raise DataError(
            f"{name}: sheet {sheet} reaches to {last.decode()}{rows}, over the limit of {MAX_CELLS:,} cells. "
            "Delete any stray cells far from the table, or save it as CSV."
        )
    # A program that writes formulas leaves their values out, or writes 0 and asks Excel to work them all out.
    pending = zero and not computed and re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    return errors, zero | empty if pending else empty


def _number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _blocks(archive: zipfile.ZipFile, sheet: str) -> Iterator[bytes]:
    """The sheet's XML, cut between rows. Nothing for other kinds of workbook, or damage that calamine will report."""
    try:
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        keys = [
            value for one in sheets if one.get("name") == sheet for key, value in one.items() if key.endswith("}id")
        ]
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next((link.get("Target", "") for link in links if link.get("Id") in keys), "")
        with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as file:
            rest = b""
            while block := file.read(2**22):
                whole, _, rest = (rest[-(2**22) :] + block).rpartition(b"</row>")
                yield whole
    except (zipfile.BadZipFile, zlib.error, KeyError, ElementTree.ParseError):
        return


_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def inspect_ods(archive: zipfile.ZipFile) -> dict[str, tuple[list[Merge], dict[int, int]]]:
    """By sheet. Nothing for other kinds of workbook, or damage that calamine will report."""
    found: dict[str, tuple[list[Merge], dict[int, int]]] = {}
    merges, unsaved, line = list[Merge](), dict[int, int](), 1
    try:
        with archive.open("content.xml") as file:
            for _, element in ElementTree.iterparse(file):
                if element.tag == f"{_TABLE}table":
                    found[element.get(f"{_TABLE}name", "")] = merges, unsaved
                    merges, unsaved, line = [], {}, 1
                elif element.tag == f"{_TABLE}table-row":
                    column = 0
                    for cell in element:
                        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                        if down * across > 1:
                            merges.append((range(line, line + down), range(column, column + across)))
                        if (
                            cell.get(f"{_TABLE}formula")
                            and not len(cell)
                            and not any("value" in k for k in cell.attrib)
                        ):
                            unsaved.setdefault(column, line)
                        column += _count(cell, "columns-repeated")
                    line += _count(element, "rows-repeated")
                    element.clear()
    except (KeyError, ValueError, ElementTree.ParseError):
        return {}
    return found


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
