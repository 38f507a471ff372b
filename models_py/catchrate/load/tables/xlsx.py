"""Two things that calamine does not tell of an .xlsx sheet: its size before it is in memory, and its error cells."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from xml.etree import ElementTree

from catchrate.errors import DataError

MAX_CELLS = 50_000_000

_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_ERROR = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')


def inspect_sheet(path: Path, name: str, sheet: str) -> dict[tuple[int, int], str]:
    """Refuse a sheet that is too large. Returns cells such as #DIV/0!, by row and column, which are not empty cells."""
    rows, letters, errors = 0, {b"A"}, {}
    for block in _blocks(path, sheet):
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
    return errors


def _number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _blocks(path: Path, sheet: str) -> Iterator[bytes]:
    """The sheet's XML, cut between rows. Nothing for other kinds of workbook, or damage that calamine will report."""
    try:
        with zipfile.ZipFile(path) as archive:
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
