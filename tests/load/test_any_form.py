"""One table, saved in random combinations of every form, always gives the same rows."""

import csv
import gzip
import html
import io
import random
import struct
import tempfile
import zipfile
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import rdata

from catchrate.errors import DataError

COLUMNS = ("vessel", "date", "lat", "lon", "hooks", "depth", "catch")
KEYS = {"covariates": {"depth": "number"}, "missing": [-999]}
NAMES = {
    "cp1252": ["São João", "L'Étoile; II"],
    "big5": ["豐國一號", "許功蓋"],
    "shift_jis": ["第八福丸", "ソーラン丸"],
    **{encoding: ["豐國一號", 'São "João", II'] for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")},
}
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%Y%m%d", "%b %d, %Y", "%Y/%m/%d 06:30", "apart"]
DATES += ["%d%b%Y:05:30:00", "%Y. %m. %d.", "{minguo}/%m/%d", "{minguo}%m%d", "%d/%m/{buddhist}", "H{heisei}.%m.%d"]
BY_COLUMN = ["parquet", "stata", "spss", "sas", "rds", "dbase"]
FORMS = ["text"] * 5 + ["workbook", "workbook", "html", *BY_COLUMN]


def table(draw, names):
    return [
        (
            [*names, "Aurora"][i % 3],
            date(2009, 1, 25) + timedelta(i * draw.randrange(50, 150)),
            draw.randrange(-160, 160) / 4,
            draw.randrange(-719, 720) / 4,
            draw.randrange(500, 4000),
            draw.randrange(100, 3000) + 0.5 if i % 7 else None,
            draw.choice([0, 0, 1, 12]),
        )
        for i in range(24)
    ]


def as_text(draw, rows):
    """The header and the cells as someone might type them."""
    decimal, grouping = draw.choice([(".", ""), (".", ","), (".", " "), (",", ""), (",", "."), (",", " ")])
    date_form, empty = draw.choice(DATES), draw.choice(["", "NA", "NULL", "-", "-999"])
    place_form = draw.choice(
        ["{signed}", "{size}{letter}", "{degrees}°{minutes}'{letter}", "{letter} {degrees} {minutes}"]
        + ["{degrees}{minutes:02}{letter}"]
    )

    def number(value):
        return empty if value is None else f"{value:,}".translate({ord(","): grouping, ord("."): decimal})

    def place(value, letters):
        size, letter = abs(value), letters[value < 0]
        parts = {"degrees": int(size), "minutes": int(size % 1 * 60), "letter": letter}
        return place_form.format(signed=number(value), size=number(size), **parts)

    def day(value):
        if date_form == "apart":
            return [str(value.year), str(value.month), str(value.day)]
        years = {"minguo": value.year - 1911, "heisei": value.year - 1988, "buddhist": value.year + 543}
        return [value.strftime(date_form.format(**years))]

    header = [
        part
        for name in COLUMNS
        for part in (["year", "month", "day"] if (name, date_form) == ("date", "apart") else [name])
    ]
    cells = [[v, *day(d), place(lat, "NS"), place(lon, "EW"), *map(number, rest)] for v, d, lat, lon, *rest in rows]
    return header, cells


def laid_out(draw, header, cells):
    """With what people put around a table. Also the line of each record."""
    pad, case = draw.choice(["{}", " {}", "{}  "]), draw.choice([str.lower, str.upper, str.title])
    order = draw.sample(range(len(header)), len(header))
    rows = draw.choice([[], [["Longline sets, 1996 on"], []], [["# from the observer database"], ["# hooks: all"]]])
    rows.append([pad.format(case(header[i])) for i in order])
    lines = []
    for row in cells:
        rows += [draw.choice([[], [""] * len(header)])] * (draw.random() < 0.1)
        rows.append([pad.format(row[i]) if isinstance(row[i], str) else row[i] for i in order])
        lines.append(len(rows))
    totals = [{"vessel": "Total", "hooks": "54321", "catch": "99"}.get(header[i], "") for i in order]
    return rows + draw.choice([[], [totals], [[], totals]]), lines


def dbase(columns, encoding):
    cells = {
        name: [str("" if cell is None else cell).encode(encoding) for cell in one] for name, one in columns.items()
    }
    fields = b"".join(struct.pack("<11sc4xB15x", name.encode(), b"C", 40) for name in cells)
    records = [b" " + b"".join(cell.ljust(40) for cell in row) for row in zip(*cells.values(), strict=True)]
    start = struct.pack("<4BIHH20x", 3, 99, 1, 1, len(records), 33 + len(fields), len(records[0]))
    return start + fields + b"\r" + b"".join(records) + b"\x1a"


def for_r(cells):
    return cells if pd.api.types.is_numeric_dtype(cells) else cells.astype(str).astype(object)


def by_column(form, columns, encoding):
    if form == "dbase":
        return dbase(columns, "utf-8" if encoding.startswith("utf") else encoding)
    frame = pd.DataFrame(columns)
    writers = {
        "parquet": lambda path: pq.write_table(pa.table(columns), path),
        "stata": lambda path: pyreadstat.write_dta(frame, path),
        "spss": lambda path: pyreadstat.write_sav(frame, path),
        "sas": lambda path: pyreadstat.write_xport(frame, path),
        "rds": lambda path: rdata.write_rds(path, frame.apply(for_r)),
    }
    with tempfile.TemporaryDirectory() as folder:
        writers[form](Path(folder, "table"))
        return Path(folder, "table").read_bytes()


def saved(draw, rows, encoding, form=None):
    data, lines = unpacked(draw, rows, encoding, form or draw.choice(FORMS))
    packing, packed = draw.random(), io.BytesIO()
    if packing > 0.3 or data.startswith(b"\x1f\x8b"):
        return data, lines
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("sets", data)
    return gzip.compress(data) if packing < 0.15 else packed.getvalue(), lines


def unpacked(draw, rows, encoding, form):
    file, typed = io.BytesIO(), form not in ("text", "html", "dbase") and draw.random() < 0.5
    header, cells = (COLUMNS, rows) if typed else as_text(draw, rows)
    if form in BY_COLUMN:
        columns = dict(zip(header, map(list, zip(*cells, strict=True)), strict=True))
        return by_column(form, columns, encoding), list(range(1, len(rows) + 1))
    sheet, lines = laid_out(draw, header, cells)
    if form == "workbook":
        book = openpyxl.Workbook()
        for row in sheet:
            book.active.append(row)
        book.save(file)
        return file.getvalue(), lines
    if form == "html":
        page = "".join(f"<tr>{''.join(f'<td>{html.escape(cell)}' for cell in row)}</tr>" for row in sheet)
        encoding = "utf-8" if encoding == "utf-16-be" else encoding
        return f"<html><meta charset={encoding}><table>{page}</table>".encode(encoding), lines
    text = io.StringIO()
    style = {"delimiter": draw.choice(",;\t|"), "quoting": draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])}
    csv.writer(text, lineterminator=draw.choice(["\n", "\r\n", "\r"]), **style).writerows(sheet)
    return text.getvalue().encode(encoding), lines


@pytest.mark.parametrize("seed", range(56))
def test_every_way_of_saving_a_table_gives_the_same_rows(load_sets, seed):
    draw = random.Random(seed)
    encoding = draw.choice(list(NAMES))
    rows = table(draw, NAMES[encoding])
    content, lines = saved(draw, rows, encoding, FORMS[seed % len(FORMS)])
    loaded = load_sets(content, "sets", **KEYS)
    assert loaded.rows(", ".join(COLUMNS)) == rows
    assert loaded.rows("line, in_study, unreadable") == [(line, True, None) for line in lines]


@pytest.mark.parametrize("seed", range(28))
def test_a_file_with_damaged_bytes_is_loaded_or_refused_with_a_message(load_sets, seed):
    draw = random.Random(seed)
    encoding = draw.choice(list(NAMES))
    content = bytearray(saved(draw, table(draw, NAMES[encoding]), encoding, FORMS[seed % len(FORMS)])[0])
    for _ in range(draw.randint(1, 6)):
        at = draw.randrange(len(content))
        content[at : at + draw.randint(0, 2)] = draw.choice([b"", b'"', b"\0", b"\n", b",", draw.randbytes(2)])
    with suppress(DataError):
        lines = load_sets(bytes(content), "sets", **KEYS).column("line", where="true")
        assert lines == sorted(set(lines))
