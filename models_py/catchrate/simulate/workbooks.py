"""Rows of cells saved as an Excel workbook, with the same bytes every time."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import xlsxwriter

Sheet = Sequence[Sequence[Any]]
Workbook = Mapping[str, Sheet]


def write_workbook(sheets: Workbook, path: Path) -> None:
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd", "in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, max(map(len, rows)), 12)
            for number, cells in enumerate(rows):
                sheet.write_row(number, 0, cells)
