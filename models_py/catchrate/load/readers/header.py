"""Finding a name in a header, and the header among a file's first rows. It may take up several of them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import groupby

from catchrate.vocabulary import bare

HEAD_LINES = 1100
MOST_ROWS = 4  # of one header
ROWS_LOOKED_AT = 30  # below it

Wanted = Collection[str]
Row = tuple[int, list[str]]  # its line, and its cells
Merge = tuple[range, range]  # the lines and the columns of a merged cell


def folded(name: str) -> str:
    """A header without its case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\ufeff", "").replace("\u200b", "").casefold().split())


def matches_in(header: Sequence[str], name: str) -> list[int]:
    """The columns that a name stands for, by the strictest comparison that finds any."""
    for spelling in (str.strip, folded, bare):
        sought = spelling(name)
        if sought and (found := [i for i, cell in enumerate(header) if spelling(cell) == sought]):
            return found
    return []


def count_matches(header: Sequence[str], wanted: Wanted) -> int:
    return len(set(map(bare, header)) & set(map(bare, wanted)) - {""})


def is_pattern(sheet: str) -> bool:
    """Whether a study's `sheet` is a pattern. No sheet's own name can hold * or ?."""
    return bool(re.search(r"[*?]", sheet))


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
    spellings = {cell for _, cells in choices for cell in cells}
    known = {cell for cell in spellings if has_letter(cell) and bare(cell) in names}
    usual = Counter(_filled(cells) for _, cells in rows).most_common(1)[0][0]

    def merit(row: Row) -> tuple[int, bool]:
        cells = row[1]
        words = sum(map(has_letter, cells))
        matches = len(known.intersection(cells))
        looks_right = _filled(cells) >= usual and (2 * words > _filled(cells) or (matches > 0 and _rises(cells)))
        # One name alone may be the label of a note above the table, as in "Year:, 2005".
        return (matches if matches > 1 or looks_right else 0), looks_right and not cells[0].startswith("#")

    number, cells = max(choices, key=merit)
    below = [len(other) == len(cells) for later, other in rows if later > number]
    regular = sum(below) / len(below) if below and len(cells) > 1 else 0
    return Header(number, [cell.strip() for cell in cells], len(known.intersection(cells)), regular)


def _rises(cells: Sequence[str]) -> bool:
    """Whether the cells have two or more numbers, each above the last, as a header of years or lengths does."""
    numbers = [int(found[0]) for cell in cells if (found := re.match("[0-9]{1,9}", cell.strip()))]
    return len(numbers) > 1 and numbers == sorted(set(numbers))


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def has_letter(cell: str) -> bool:
    return bool(re.search(r"[^\W\d_]", cell))


@dataclass(frozen=True)
class MultirowHeader:
    """A header of several rows, in which one label spans several columns."""

    line: int  # the last of the header
    names: list[str]  # for each column, its labels from the top down, as in "Mako Retained"
    short: list[list[str]]  # for each row of the header, the labels that belong to one column alone
    spans: dict[str, list[int]]  # the labels that belong to several
    rows: list[list[str]]  # as they are written


def multirow_header(rows: Sequence[Row], line: int, merges: Sequence[Merge]) -> MultirowHeader | None:
    """The header of which this line is one row, or None if it is a plain one."""
    width = max(len(cells) for number, cells in rows if abs(number - line) < MOST_ROWS)
    grid = {n: [*map(str.strip, cells), *[""] * (width - len(cells))] for n, cells in rows if n < line + ROWS_LOOKED_AT}
    merges = [(lines, columns) for lines, columns in merges if abs(lines.start - line) < MOST_ROWS]
    first = last = line
    while last - first + 1 < MOST_ROWS and _goes_on_below(grid, last, merges):
        last += 1
    while last - first + 1 < MOST_ROWS and _goes_on_above(grid, first, merges):
        first -= 1
    used = [any(cells[i] for number, cells in grid.items() if number > last) for i in range(width)]
    starts = _label_starts(grid, range(first, last + 1), merges, used)
    if first == last and all(start in (i, None) for i, start in enumerate(starts[0])):
        return None
    return _named([grid[number] for number in range(first, last + 1)], starts, last)


def _is_value(cell: str) -> bool:
    return bool(re.search(r"\d", cell)) and not has_letter(cell)


def _goes_on_below(grid: dict[int, list[str]], line: int, merges: Sequence[Merge]) -> bool:
    upper, lower = grid[line], grid.get(line + 1, [])
    if not any(lower):
        return False
    if any(line in lines and line + 1 in lines for lines, _ in merges):
        return True
    if any(map(_is_value, lower)):  # but years may stand below one label, each over its column of counts
        labelled = [i for i, cell in enumerate(lower) if cell]
        are_years = len(labelled) > 1 and all(re.fullmatch(r"(19|20)\d\d", lower[i]) for i in labelled)
        return are_years and not lower[0] and not any(upper[i] for i in labelled[1:])
    # Words stand over numbers, in a column that the row above does not name on its own.
    below = [cells for number, cells in grid.items() if number > line + 1]
    return any(
        has_letter(label) and upper.count(upper[i]) + (not upper[i]) > 1 and _mostly_values([row[i] for row in below])
        for i, label in enumerate(lower)
    )


def _mostly_values(cells: list[str]) -> bool:
    return 2 * sum(map(_is_value, cells)) > sum(map(bool, cells))


def _goes_on_above(grid: dict[int, list[str]], line: int, merges: Sequence[Merge]) -> bool:
    upper, lower = grid.get(line - 1, []), grid[line]
    labels = [i for i, label in enumerate(upper) if label]
    if not labels or labels == [0] or upper[0].startswith("#"):  # a title
        return False
    if any(line - 1 in lines and line in lines for lines, _ in merges):
        return True
    if any(_is_value(upper[i]) for i in labels):
        return False
    twins = [i for i, label in enumerate(lower) if label and lower.count(label) > 1]
    spanning = any(
        line - 1 in lines and columns.start and all(lower[i] for i in columns if i < len(lower))
        for lines, columns in merges
    )
    return spanning or (bool(twins) and len({max((at for at in labels if at <= i), default=-1) for i in twins}) > 1)


def _label_starts(
    grid: dict[int, list[str]], lines: range, merges: Sequence[Merge], used: list[bool]
) -> list[list[int | None]]:
    """For each row of the header and each column, the column in which the label over it is written."""
    found: list[list[int | None]] = []
    for line in lines:
        cells = grid[line]
        starts: list[int | None] = [i if label else None for i, label in enumerate(cells)]
        divided = [any(grid[below][i] for below in range(line + 1, lines.stop)) for i in range(len(cells))]
        merged = [columns for its_lines, columns in merges if its_lines.start == line and len(columns) > 1]
        for i in range(1, len(cells)):
            left = starts[i - 1]
            if left is None or any(above[i] != above[i - 1] for above in found):
                continue
            if merged:
                spanned = any(i in columns and i - 1 in columns for columns in merged) and (divided[i] or used[i])
            else:  # saved as text, a merged label is written once, or over each of its columns
                spanned = cells[i] in ("", cells[left]) and divided[i] and divided[left]
            if spanned:
                starts[i] = left
        found.append(starts)
    return found


def _named(rows: list[list[str]], starts: list[list[int | None]], last: int) -> MultirowHeader:
    width = len(rows[0])
    paths: list[list[str]] = [[] for _ in range(width)]
    short, spans = [], dict[str, list[int]]()
    for cells, at in zip(rows, starts, strict=True):
        alone = [""] * width
        for start, group in groupby(range(width), at.__getitem__):
            columns = list(group)
            if start is None:
                continue
            for i in columns:
                paths[i].append(cells[start])
            if len(columns) == 1:
                alone[start] = cells[start]
            else:
                for label in dict.fromkeys([cells[start], " ".join(paths[start])]):
                    spans.setdefault(label, []).extend(columns)
        short.append(alone)
    names = [" ".join(" ".join(path).split()) for path in paths]
    for columns in spans.values():  # a label merged over columns that have none of their own
        if len({names[i] for i in columns}) == 1:
            for number, i in enumerate(columns, 1):
                names[i] += f" {number}"
    return MultirowHeader(last, names, short, spans, rows)
