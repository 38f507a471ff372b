"""The tables of a web page, which is what many databases save under the name .xls."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lxml.html
from lxml import etree

from catchrate.errors import DataError
from catchrate.load.readers.decoding import in_full, likeliest, marked, unpacked
from catchrate.load.readers.multirow import Merge
from catchrate.load.readers.sheets import MAX_CELLS, Sheet
from catchrate.load.readers.table import MAX_COLUMNS
from catchrate.study.forms import Form


def sheets(path: Path, name: str, reading: Form) -> Iterator[Sheet]:
    with unpacked(path, name) as file:
        data = file.read()
    encoding = marked(data) or reading.encoding or _declared(data)
    text = data.decode(in_full(encoding or likeliest(re.findall(rb"[^<>]*[\x80-\xff][^<>]*", data), ())[0]), "replace")
    parser = lxml.html.HTMLParser(encoding="utf-8", huge_tree=True, no_network=True, remove_comments=True)
    try:
        page = lxml.html.document_fromstring(text.lstrip("\ufeff").replace("\0", "").encode(), parser)
    except (etree.LxmlError, ValueError) as error:
        raise DataError(f"{name} is a web page that cannot be read ({error}). Save it from Excel as .xlsx.") from None
    tables = page.xpath("//table[not(.//table)]")
    if not tables:
        raise DataError(f"{name} is a web page with no table. Open it in Excel, and save it as a workbook (.xlsx).")
    for line_break in page.iter("br"):
        line_break.tail = f" {line_break.tail or ''}"
    for number, table in enumerate(tables, 1):
        yield _sheet(f"Table {number}", table, name)


def _declared(data: bytes) -> str | None:
    found = re.search(rb"(?i)charset=[\"']?([\w-]+)", data[:4096])
    try:
        return codecs.lookup(found[1].decode()).name if found and "".encode(found[1].decode()) == b"" else None
    except (LookupError, ValueError):
        return None


def _sheet(title: str, table: Any, name: str) -> Sheet:
    written = list(table.iter("tr"))
    rows, merges, reach = list[list[str]](), list[Merge](), dict[int, int]()  # the last line that covers each column
    for line, row in enumerate(written, 1):
        cells: list[str] = []
        for cell in row.iter("td", "th"):
            while reach.get(len(cells), 0) >= line:
                cells.append("")
            down, across = _span(cell, "rowspan", len(written) - line + 1), _span(cell, "colspan", MAX_COLUMNS)
            columns = range(len(cells), len(cells) + across)
            if down * across > 1:
                merges.append((range(line, line + down), columns))
                reach |= dict.fromkeys(columns, line + down - 1)
            # Excel writes the stored number beside the rounded one that it shows.
            cells += [cell.get("x:num") or " ".join(cell.text_content().split()), *[""] * (across - 1)]
            if len(cells) * len(written) > MAX_CELLS:
                raise DataError(f"{name} has a table of over {MAX_CELLS:,} cells, the limit. Save it as CSV.")
        rows.append(cells)
    width = max(map(len, rows), default=0)
    return Sheet(title, [cells + [""] * (width - len(cells)) for cells in rows], merges)


def _span(cell: Any, attribute: str, most: int) -> int:
    written = cell.get(attribute, "").strip()
    return max(1, min(int(written), most)) if re.fullmatch("[0-9]{1,9}", written) else 1
