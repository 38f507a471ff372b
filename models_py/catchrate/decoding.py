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

# chardet's confidence in a table's few names is low even when it is right, but near 0 in a script that no candidate
# has. So a guess is sure if it has twice the confidence of the next, and at least this much. GBK and EUC-KR need far
# more, since Thai, EUC-JP and much of Big5 are valid in them too.
_LEAST_CONFIDENCE = {"cp1252": 0.0005, "big5hkscs": 0.0005, "cp932": 0.0005}


class Encoding(NamedTuple):
    name: str
    is_guess: bool = False
    example: str = ""  # some words as it reads them, by which the user can judge a guess


def encoding_of(data: bytes, given: str | None = None) -> Encoding:
    """The encoding that a byte-order mark shows, or else the given one, or else the likeliest.

    Raises UnicodeError for bytes that are not text.
    """
    phrases = [phrase for phrase in dict.fromkeys(_PHRASE.findall(data)) if not phrase.isascii()]
    # A table's digits and English headers would outweigh its names. But UTF-16 cannot be cut at any byte.
    sample = data if b"\0" in data[:4096].rstrip(b"\0") else b" ".join(phrases)
    best, *others = chardet.detect_all(sample, ignore_threshold=True, include_encodings=CANDIDATES, compat_names=False)
    name = given if given and best["encoding"] not in _MARKED else best["encoding"]
    if not name:
        raise UnicodeError("it is not text")
    is_guess = False
    if not given and not name.startswith("utf"):
        runner_up = others[0]["confidence"] if others else 0
        is_guess = best["confidence"] < max(_LEAST_CONFIDENCE.get(name, chardet.MINIMUM_THRESHOLD), 2 * runner_up)
        # UTF-8 with rows pasted in must fail as UTF-8, and not pass as garbled cp1252. Chinese may be UTF-8 by chance.
        in_utf8 = sum(phrase.decode(errors="ignore").encode() == phrase for phrase in phrases)
        if in_utf8 and (name == "cp1252" or 2 * in_utf8 >= len(phrases)):
            name, is_guess = "utf-8", True
    return Encoding(_SUPERSETS.get(name, name), is_guess, sample[:200].decode(name, "replace")[:40].strip())


def decode(data: bytes, given: str | None = None) -> tuple[str, Encoding]:
    """The text and its encoding. Raises UnicodeError for bytes that do not fit the encoding."""
    encoding = encoding_of(data, given)
    return data.decode(encoding.name).removeprefix("\ufeff"), encoding
