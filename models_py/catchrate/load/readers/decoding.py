"""From a file's bytes to its lines: compression and encodings."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from catchrate.errors import DataError
from catchrate.load.readers.header import Wanted

MAX_BYTES = 20 * 10**9
MAX_UNPACKED = 2 * 10**9  # of a form that is held in memory
MAX_RATIO = 500  # tables shrink 3 to 50 times
BLOCK = 2**21  # also the longest line that is sure to be read
SAMPLE_LINES = 2000

_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DESCRIPTION = re.compile(r"(?i)\.(pdf|docx?|md)$|read_?me[^/]*$")  # what is published beside a table
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
# What is saved as Big5 or Shift-JIS is nearly always Microsoft's larger set.
_LARGER = {"big5": "cp950", "shift_jis": "cp932"}
_WESTERN = re.compile("(?<![^\0-\x7f])[À-ÖØ-öø-ÿŠšŽžŒœ°ºª±²³µ´‘’“”–—…€£×·½\xa0]{1,2}(?![^\0-\x7f])")
# The first bytes of punctuation, kana and the characters in everyday use.
_EVERYDAY = {"cp950": range(0xA1, 0xC7), "cp932": range(0x81, 0x99)}


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("catchrate.western", _as_western)


@contextmanager
def opened(path: Path, name: str) -> Iterator[IO[bytes]]:
    """The file's bytes or, if it is compressed, those that it holds."""
    with ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(path.open("rb"))
        start = file.read(10)
        file.seek(0)
        opener = next((opener for sign, opener in _COMPRESSED.items() if re.match(sign, start)), None)
        try:
            if opener:
                file = stack.enter_context(opener(file))
            elif start.startswith(b"PK\3\4"):
                archive = stack.enter_context(zipfile.ZipFile(file))
                file = stack.enter_context(archive.open(_only_member(archive, name)))
            yield file
        except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError, OSError) as error:
            if getattr(error, "errno", None):
                raise
            raise DataError(f"{name} is damaged or cut short ({error}). Copy or download it again.") from None


def _only_member(archive: zipfile.ZipFile, name: str) -> str:
    members = [one for one in archive.namelist() if not one.endswith("/") and "__MACOSX" not in one]
    members = [one for one in members if not _DESCRIPTION.search(one)] or members
    if len(members) != 1 or archive.getinfo(members[0]).flag_bits & 1:
        raise DataError(
            f"{name} is a zip of several files, or has a password. Unpack it and name the table. "
            f"It holds {', '.join(members[:10]) or 'nothing'}."
        )
    return members[0]


@contextmanager
def unpacked(path: Path, name: str) -> Iterator[IO[bytes]]:
    """The same bytes as `opened`, for a reader that jumps about in them."""
    with opened(path, name) as file:
        if isinstance(file, io.BufferedReader):
            yield file
            return
        limit = min(MAX_UNPACKED, max(50 * BLOCK, MAX_RATIO * path.stat().st_size))
        held = io.BytesIO()
        while block := file.read(BLOCK):
            if held.write(block) and held.tell() > limit:
                raise DataError(f"{name} unpacks to over {limit / 1e6:,.0f} MB, the limit. Unpack it, or split it.")
    held.seek(0)
    yield held


@contextmanager
def lines_of(path: Path, name: str, encoding: str) -> Iterator[Iterator[str]]:
    """The lines, whatever ends them. A stray Western byte in UTF-8 is what pasting two files together leaves."""
    errors = "catchrate.western" if encoding in ("utf-8", "cp1252") else "strict"
    with opened(path, name) as file:
        try:
            with io.TextIOWrapper(file, "utf-8-sig" if encoding == "utf-8" else encoding, errors) as lines:
                yield lines
        except UnicodeError:
            raise DataError(
                f"{name} is not {encoding} text throughout. Give the input its encoding, or save the file as UTF-8."
            ) from None


def encoding_of(path: Path, name: str, given: str | None, wanted: Wanted) -> tuple[str, bool]:
    """Check the whole file against the limits. Returns its encoding, and whether that is beyond doubt."""
    limit = min(MAX_BYTES, max(50 * BLOCK, MAX_RATIO * path.stat().st_size))
    size, start, foreign = 0, b"", list[bytes]()
    with opened(path, name) as file:
        while block := file.read(BLOCK):
            size, start = size + len(block), start or block[:4096]
            if size > limit:
                raise DataError(
                    f"{name} holds over {limit / 1e6:,.0f} MB of text; the limit is {MAX_BYTES // 10**9} GB, and "
                    f"{MAX_RATIO} times a compressed file's size. Check that it is the right file, or split it."
                )
            if len(block) == BLOCK and b"\n" not in block and b"\r" not in block:
                raise DataError(f"{name} has a line of over {BLOCK // 2**20} MB, so it is not a table. Save it as CSV.")
            if len(foreign) < SAMPLE_LINES and not block.isascii():
                whole = block.splitlines()[size > BLOCK : -1 if len(block) == BLOCK else None]
                foreign += [line for line in whole if not line.isascii()][:SAMPLE_LINES]
    if encoding := marked(start):
        return encoding, True
    if given:
        return in_full(given), True
    for encoding, zeros in [("utf-16-le", start[1::2]), ("utf-16-be", start[::2])]:
        if zeros.count(0) > len(start) / 5:
            return encoding, True
    if len(re.findall(rb"[\0-\x08]", start.rstrip(b"\0"))) > max(2, len(start) / 100):
        raise DataError(f"{name} is not a table that catchrate reads. Save it as CSV, an Excel workbook or Parquet.")
    return likeliest(foreign, wanted)


def marked(start: bytes) -> str | None:
    """The encoding that a byte-order mark gives."""
    return next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)


def in_full(encoding: str) -> str:
    return _LARGER.get(encoding, encoding)


def likeliest(lines: list[bytes], wanted: Wanted) -> tuple[str, bool]:
    """General detectors need prose. A table has a few names, so the usual encodings are weighed first."""
    if 2 * sum(_decoded(line, "utf-8") is not None for line in lines) >= len(lines):
        return "utf-8", True
    sample = b"\n".join(lines)[:200_000].rpartition(b"\n")[0] if len(lines) > 500 else b"\n".join(lines)
    texts = {encoding: text for encoding in ("cp1252", *_EVERYDAY) if (text := _decoded(sample, encoding))}
    for encoding, text in texts.items():
        if any(not name.isascii() and name in text for name in wanted):
            return encoding, True
    shares = {encoding: _everyday_share(text, encoding) for encoding, text in texts.items()}
    best = max(shares, key=shares.__getitem__, default="cp1252")
    if shares.get(best, 0) >= 0.7:
        return best, True

    from charset_normalizer import from_bytes

    guess = from_bytes(sample, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le", "utf_32"]).best()
    return (guess.encoding if guess else best), False


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _everyday_share(text: str, encoding: str) -> float:
    foreign = re.findall("[^\0-\x7f]", text)
    if encoding == "cp1252":
        return sum(map(len, _WESTERN.findall(text))) / max(len(foreign), 1)
    firsts = [character.encode(encoding, "replace")[0] for character in foreign]
    return sum(first in _EVERYDAY[encoding] for first in firsts) / max(len(foreign), 1)
