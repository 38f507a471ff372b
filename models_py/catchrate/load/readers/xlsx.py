"""What calamine does not tell of an .xlsx sheet: its size before it is read, its errors, and its unsaved formulas."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import reduce
from xml.etree import ElementTree

from catchrate.errors import DataError
from catchrate.load.readers.sheets import MAX_CELLS

_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_ERROR = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_FORMULA = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"([^>]*)(?<!/)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v[^>]*>([^<]*))?')


def inspect(archive: zipfile.ZipFile, name: str, sheet: str) -> tuple[dict[tuple[int, int], str], dict[int, int]]:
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
