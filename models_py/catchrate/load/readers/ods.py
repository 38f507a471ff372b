"""What calamine does not tell of an OpenDocument sheet: its merged cells, and formulas with no saved value."""

import zipfile
from xml.etree import ElementTree

from catchrate.load.readers.multirow import Merge

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def inspect(archive: zipfile.ZipFile) -> dict[str, tuple[list[Merge], dict[int, int]]]:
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
