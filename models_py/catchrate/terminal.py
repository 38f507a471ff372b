"""How the commands print paths, text and tables."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from rich.cells import cell_len


def typed(path: Path) -> str:
    """A path as it is typed in a command. Double quotes work in every usual shell."""
    return str(path) if re.fullmatch(r"[\w./\\:-]+", str(path)) else f'"{path}"'


def visible(text: str) -> str:
    """Text from a file, on one line and without the codes that would steer a terminal."""
    return "".join(repr(letter)[1:-1] if unicodedata.category(letter) == "Cc" else letter for letter in text)


def escaped(text: str) -> str:
    """With what cannot be printed written as it is in a double-quoted YAML text."""
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in text)


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[bool], indent: str = "") -> str:
    """A plain table that never cuts a cell short. `right` says which columns are aligned to the right."""
    lines = [[visible(cell) for cell in line] for line in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])

    def padded(cell: str, width: int, to_right: bool) -> str:
        gap = " " * (width - cell_len(cell))
        return gap + cell if to_right else cell + gap

    return "\n".join((indent + "  ".join(map(padded, line, widths, right))).rstrip() for line in lines)
