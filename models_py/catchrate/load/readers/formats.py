"""Telling a file's form from its first bytes."""

import io
import re
import zipfile
from pathlib import Path
from typing import IO

from catchrate.load.readers.decoding import opened, unpacked

TEXT, WORKBOOK, HTML, PARQUET, DBASE = "text", "a workbook", "a web page", "Parquet", "a dBase file"
SAS, SAS_TRANSPORT, SPSS, SPSS_PORTABLE = "a SAS data set", "a SAS transport file", "an SPSS file", "portable SPSS"
STATA, R = "a Stata file", "an R data file"
NETCDF, SHAPEFILE, JSON = "a NetCDF or HDF5 file", "a shapefile", "JSON"
STATISTICAL = (SAS, SAS_TRANSPORT, SPSS, SPSS_PORTABLE, STATA, R)

_AS_LOOKUP = "To join its values to the rows by their positions, name it under lookups."
_FROM_EXCEL = "Open it in Excel, and save it as a workbook (.xlsx)."
_COPY = "Copy its table into Excel, and save that as a workbook."
_DOCUMENT, _NUMBERS, _LOCKED = "a document or a presentation", "an Apple Numbers file", "a workbook with a password"

_ARCHIVE = "an archive of other files"

_READ = {
    PARQUET: rb"PAR1",
    SAS: rb"\x00{12}\xc2\xea\x81\x60",
    SAS_TRANSPORT: rb"HEADER RECORD\*{7}LIB",
    SPSS: rb"\$FL[23]",
    SPSS_PORTABLE: rb".{0,200}ASCII SPSS PORT FILE",
    STATA: rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\x00\x01]",
    R: rb"RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]|A\n[23]\n\d{6}\n",
    DBASE: rb"[\x03\x30-\x32\x83\x8b\xf5].[\x00-\x0c][\x00-\x1f].{39}[CNFDLMIBTYV]",
}
# The others: how each begins, and what to do with it.
_NOT_READ = {
    "an Access database": (rb".{4}Standard (Jet|ACE) DB", "In Access, export the table with External Data > Excel."),
    "an SQLite database": (rb"SQLite format 3", 'Export the table: sqlite3 -header -csv FILE "select * from TABLE".'),
    "a DuckDB database": (rb".{8}DUCK@", "Export the table: copy TABLE to 'sets.csv'."),
    "a FileMaker database": (rb".{15}HBAM", "In FileMaker, choose File > Export Records, as Excel."),
    "an SQL Server backup": (rb"TAPE\x00", "Restore it, and export the table as CSV."),
    "a SAS CPORT file": (rb"\*\*COMPRESSED\*\*", "Restore it with PROC CIMPORT, and name the .sas7bdat file."),
    "a MATLAB file": (rb"MATLAB \d\.\d MAT", "In MATLAB, write the table as CSV with writetable."),
    "a Feather file": (rb"ARROW1\x00|FEA1\x00", "Write the table as Parquet or CSV."),
    "a Lotus 1-2-3 sheet": (rb"\x00\x00[\x02\x1a]\x00[\x00-\x06][\x04\x10]", "Save it from LibreOffice as .xlsx."),
    "a PDF": (rb"%PDF", "Ask for the table that it was made from, as a workbook or CSV."),
    "a picture": (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*", "Give the table as a workbook or CSV."),
    "a 7z or RAR archive": (rb"7z\xbc\xaf|Rar!\x1a", "Unpack it, and name the table."),
    _ARCHIVE: (rb".{257}ustar[\x00 ]", "Unpack it, and name the table."),
    _DOCUMENT: (rb"\{\\rtf", _COPY),
    _NUMBERS: (None, "In Numbers, choose File > Export To > Excel."),
    _LOCKED: (None, "Open it in Excel, and save a copy without the password."),
    NETCDF: (rb"CDF[\x01\x02\x05]|\x89HDF", _AS_LOOKUP),
    SHAPEFILE: (rb"\x00\x00\x27\x0a\x00{4}", f"For its table, name its .dbf file. {_AS_LOOKUP}"),
    JSON: (rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"]*"\s*:', f"Write it as CSV. If it is GeoJSON: {_AS_LOOKUP}"),
    "a web archive": (rb"MIME-Version:", _FROM_EXCEL),
    "XML": (None, _FROM_EXCEL),
}
ADVICE = {form: advice for form, (_, advice) in _NOT_READ.items()}

_OLD_OFFICE = bytes.fromhex("d0cf11e0a1b11ae1")
_BYTES = 2**16


def form_of(path: Path, name: str) -> str:
    """The form of the file or, if it is compressed, of what it holds."""
    with path.open("rb") as file:
        if form := _package(file):
            return form
    with opened(path, name) as file:
        start = file.read(_BYTES)
    if start.startswith(b"PK\3\4"):
        with unpacked(path, name) as file:
            return _package(file) or _ARCHIVE
    if start.startswith(_OLD_OFFICE):
        return _old_office(start)
    signs = _READ | {form: sign for form, (sign, _) in _NOT_READ.items() if sign}
    return next((form for form, sign in signs.items() if re.match(sign, start, re.DOTALL)), None) or _markup(start)


def is_package(path: Path) -> bool:
    """Whether a zip is a document in itself, as a workbook is."""
    with path.open("rb") as file:
        return _package(file) is not None


def _package(file: IO[bytes]) -> str | None:
    if file.read(2) != b"PK":
        return None
    try:
        with zipfile.ZipFile(file) as archive:
            names = set(archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError, io.UnsupportedOperation):
        return None
    if names & {"word/document.xml", "ppt/presentation.xml"}:
        return _DOCUMENT
    if "Index/Document.iwa" in names:
        return _NUMBERS
    return WORKBOOK if names & {"[Content_Types].xml", "content.xml"} else None


def _old_office(start: bytes) -> str:
    streams = {"EncryptedPackage": _LOCKED, "WordDocument": _DOCUMENT, "Workbook": WORKBOOK}
    found = [form for stream, form in streams.items() if stream.encode("utf-16-le") in start]
    return WORKBOOK if WORKBOOK in found or not found else found[0]


def _markup(start: bytes) -> str:
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    if not text.startswith(b"<"):
        return TEXT
    if b"<workbook" in text:  # Excel 2003's XML, which has a <table> too
        return "XML"
    if re.search(rb"<(!doctype html|html|table)[\s>]", text):
        return HTML
    return "XML" if text.startswith(b"<?xml") else TEXT
