"""Finding the header among a file's first rows, and a name in the header."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

HEAD_LINES = 1100

Wanted = Collection[str]
Row = tuple[int, list[str]]  # its line, and its cells


def folded(name: str) -> str:
    """A header without its case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\ufeff", "").replace("\u200b", "").casefold().split())


def words_of(text: str) -> str:
    """Lower-case words without accents: "HooksObs_2 (n°)" gives "hooks obs 2 n"."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:200]))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[A-Za-z])(?=[^\0-/:-\x7f])", " ", text)
    text = re.sub(r"(?<=[^\0-/:-\x7f])(?=[A-Za-z])", " ", unicodedata.normalize("NFC", text))
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def bare(name: str) -> str:
    """A header without its punctuation either, which R and databases rewrite."""
    return re.sub(r"[\W_]+", "", folded(name))


def matches_in(header: Sequence[str], name: str) -> list[int]:
    """The columns that a name stands for, by the strictest comparison that finds any."""
    for spelling in (str.strip, folded, bare):
        sought = spelling(name)
        if sought and (found := [i for i, cell in enumerate(header) if spelling(cell) == sought]):
            return found
    return []


@dataclass(frozen=True)
class Header:
    line: int
    cells: list[str]
    matches: int  # how many of the wanted names it has
    regular: float  # the share of the rows below that are as wide


def find_header(rows: Sequence[Row], wanted: Wanted, line: int | None) -> Header | None:
    """The first row with the most wanted names or, if they do not tell, the first full row of words."""
    rows = [(number, cells) for number, cells in rows if any(map(str.strip, cells))]
    choices = [row for row in rows if line in (None, row[0]) and not re.fullmatch(r"sep=.?", "".join(row[1]))]
    if not choices:
        return None
    names = set(map(bare, wanted)) - {""}
    known = {
        cell for cell in {cell for _, cells in choices for cell in cells} if has_letter(cell) and bare(cell) in names
    }
    usual = Counter(_filled(cells) for _, cells in rows).most_common(1)[0][0]

    def merit(row: Row) -> tuple[int, bool]:
        cells = row[1]
        words = sum(map(has_letter, cells))
        looks_right = _filled(cells) >= usual and 2 * words > _filled(cells)
        matches = len(known.intersection(cells))
        # One name alone may be the label of a note above the table, as in "Year:, 2005".
        return (matches if matches > 1 or looks_right else 0), looks_right and not cells[0].startswith("#")

    number, cells = max(choices, key=merit)
    below = [len(other) == len(cells) for later, other in rows if later > number]
    regular = sum(below) / len(below) if below and len(cells) > 1 else 0
    return Header(number, [cell.strip() for cell in cells], len(known.intersection(cells)), regular)


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def has_letter(cell: str) -> bool:
    return bool(re.search(r"[^\W\d_]", cell))


def count_matches(header: Sequence[str], wanted: Wanted) -> int:
    return len(set(map(bare, header)) & set(map(bare, wanted)) - {""})
