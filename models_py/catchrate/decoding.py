"""From the bytes of a user's file to its text."""

import re
from typing import NamedTuple

import chardet

# Each further candidate is chosen wrongly for some small Western files, so any other encoding has to be given.
CANDIDATES = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "big5", "cp932", "gb18030", "cp949"),
)
_MARKED = ("utf-8-sig", "utf-16", "utf-32")  # by a byte-order mark
# What is saved as Big5 or Shift-JIS is nearly always in Microsoft's larger set.
_SUPERSETS = {"big5": "cp950", "big5hkscs": "cp950", "shift_jis": "cp932"}
_PHRASE = re.compile(rb"[ @-\xff]+")  # the second byte of a Chinese or Japanese character may be any from @ up


class Encoding(NamedTuple):
    name: str
    is_guess: bool = False
    example: str = ""  # some words as it reads them, by which the user can judge a guess


def encoding_of(data: bytes, given: str | None = None) -> Encoding:
    """The encoding that a byte-order mark shows, or else the given one, or else the likeliest.

    Raises UnicodeError for bytes that are not text.
    """
    sample = _sample(data)
    found = chardet.detect(sample, include_encodings=CANDIDATES, compat_names=False)
    name = given if given and found["encoding"] not in _MARKED else found["encoding"]
    if not name:
        raise UnicodeError("it is not text")
    is_guess = not (given or name.startswith("utf") or found["confidence"] > chardet.MINIMUM_THRESHOLD)
    return Encoding(_SUPERSETS.get(name, name), is_guess, sample[:200].decode(name, "replace")[:40].strip())


def decode(data: bytes, given: str | None = None) -> tuple[str, Encoding]:
    """The text and its encoding. Raises UnicodeError for bytes that do not fit the encoding."""
    encoding = encoding_of(data, given)
    return data.decode(encoding.name).removeprefix("\ufeff"), encoding


def _sample(data: bytes) -> bytes:
    """The different phrases that go beyond ASCII, which a table's digits and English headers would outweigh."""
    if b"\0" in data[:4096].rstrip(b"\0"):  # UTF-16 cannot be cut at any byte
        return data
    phrases = dict.fromkeys(_PHRASE.findall(data))
    return b" ".join(phrase for phrase in phrases if not phrase.isascii())
