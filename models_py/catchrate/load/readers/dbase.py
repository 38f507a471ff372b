"""dBase and FoxPro tables. Numbers are stored as text and kept so: one that overflowed its field is no empty cell."""

import struct
from datetime import date
from pathlib import Path

import pyarrow as pa

from catchrate.errors import DataError
from catchrate.load.readers.columnar import ColumnTable
from catchrate.load.readers.decoding import SAMPLE_LINES, in_full, likeliest, unpacked
from catchrate.load.readers.header import Wanted
from catchrate.study.sections.forms import Form
from catchrate.words import counted

_CODE_PAGES = {0x13: "cp932", 0x4D: "gbk", 0x4E: "cp949", 0x4F: "cp950", 0x50: "cp874"}
_CODE_PAGES |= {0x78: "cp950", 0x79: "cp949", 0x7A: "gbk", 0x7B: "cp932", 0x7C: "cp874", 0x01: "cp437", 0x02: "cp850"}
_BINARY = {("I", 4): ("<i", 1), ("B", 8): ("<d", 1), ("Y", 8): ("<q", 10_000)}  # the packing, and the scale
_JULIAN_DAY_OF_YEAR_1 = 1_721_425


def read_dbase(path: Path, name: str, reading: Form, wanted: Wanted) -> ColumnTable:
    with unpacked(path, name) as file:
        return dbase_table(file.read(), name, reading.encoding, wanted)


def dbase_table(data: bytes, name: str, given: str | None, wanted: Wanted) -> ColumnTable:
    count, start, width = struct.unpack_from("<IHH", data, 4)
    fields, offset = [], 1
    for at in range(32, min(start, len(data)) - 31, 32):
        if data[at] == 0x0D:
            break
        fields.append((data[at : at + 11].partition(b"\0")[0], chr(data[at + 11]), offset, data[at + 16]))
        offset += data[at + 16]
    if offset > width or start + count * width > len(data):
        raise DataError(f"{name} is a dBase file that is damaged or cut short. Copy or export it again.")
    records = [data[at : at + width] for at in range(start, start + count * width, width)]
    deleted = [line for line, record in enumerate(records, 1) if record[:1] == b"*"]
    cells = {
        label: [b"" if record[:1] == b"*" else _dbase_text(record[at : at + size], kind) for record in records]
        for label, kind, at, size in fields
        if kind not in "MGP0"  # memos are in another file
    }
    foreign = [cell for label, column in cells.items() for cell in (label, *column) if not cell.isascii()]
    declared = given or _CODE_PAGES.get(data[29])
    encoding, sure = (in_full(declared), True) if declared else likeliest(foreign[:SAMPLE_LINES], wanted)
    columns = [pa.array([cell.decode(encoding, "replace") for cell in one], pa.string()) for one in cells.values()]
    table = ColumnTable(name, pa.table(columns, [label.decode(encoding, "replace") for label in cells]))
    table.encoding, table.doubts = encoding, []
    if not sure:
        table.doubts.append(f"{name} is read as {encoding}, a guess. If names look wrong, give its encoding.")
    if deleted:
        table.doubts.append(
            f"{name} has {counted(len(deleted), 'record')} marked as deleted, which are not read (the first is line "
            f"{deleted[0]})."
        )
    return table


def _dbase_text(cell: bytes, kind: str) -> bytes:
    if binary := _BINARY.get((kind, len(cell))):
        value = struct.unpack(binary[0], cell)[0] / binary[1]
        return f"{value:.{0 if value.is_integer() else 10}f}".encode()
    if kind == "T" and len(cell) == 8:
        day = int.from_bytes(cell[:4], "little") - _JULIAN_DAY_OF_YEAR_1
        return str(date.fromordinal(day)).encode() if 0 < day <= date.max.toordinal() else b""
    cell = cell.strip(b" \0")
    if kind == "D":
        return b"-".join([cell[:4], cell[4:6], cell[6:]]) if cell.strip(b"0") else b""
    if kind in "NF" and b"." in cell:  # 1.250 must not be taken for a thousand and more, nor 7.000 for another code
        return cell + b"0" if cell.partition(b".")[2].strip(b"0") else cell.partition(b".")[0] or b"0"
    return cell
