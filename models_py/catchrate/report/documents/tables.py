"""Fitting tables to the page: column widths, headings that span columns, and splitting a table that is too wide."""

import unicodedata
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import Any

from catchrate.report.documents.pandoc import Node, attributes, descend, node, text_of, words

PAGE = 104.0  # the width of the text, in digits of the tables' font
PADDING = 1.5
WIDER_FONT, BOLD = 1.17, 1.1  # a reader without Times New Roman gets a wider font, and a number must never wrap
LONGEST_WORD = 30.0  # a longer word is broken across lines
NARROWEST_TEXT = 16.0


@dataclass(frozen=True)
class _Column:
    alignment: Node
    group: str
    heading: list[Node]
    cells: list[Any]
    least: float  # its width with every cell wrapped
    most: float  # and with none


def fitted(table: Node) -> list[Node]:
    """The table, or its pieces one under another."""
    _, caption, specifications, head, bodies, _ = table["c"]
    rows = [row[1] for body in bodies for row in body[3]]
    all_rows = [*(row[1] for row in head[1]), *rows]
    if len(head[1]) != 1 or any(cell[2:4] != [1, 1] for row in all_rows for cell in row):
        return [table]
    first, *others = (
        _column(specification[0], head[1][0][1][i], [row[i] for row in rows])
        for i, specification in enumerate(specifications)
    )
    pieces = [[first]]
    for group, members in groupby(others, lambda column: column.group):
        columns = list(members)
        whole = group and _least([first, *columns]) <= PAGE
        for block in [columns] if whole else [[column] for column in columns]:
            if len(pieces[-1]) > 1 and _least(pieces[-1] + block) > PAGE:
                pieces.append([first])
            pieces[-1] += block
    blocks = [_table(pieces[0], caption)]
    for piece in pieces[1:]:
        blocks += [node("Div", attributes("continued"), [node("Para", words("Continued."))]), _table(piece, [None, []])]
    return blocks


def _column(alignment: Node, head: list[Any], cells: list[Any]) -> _Column:
    heading, group = head[4][0]["c"] if head[4] else [], ""
    if heading and heading[0]["t"] == "Span" and heading[0]["c"][0][1] == ["group"]:
        heading, group = heading[2:], text_of(heading[0])
    texts = [text_of(cell[4]) for cell in cells]
    weights = [BOLD if any(item["t"] == "Strong" for item in descend(cell[4])) else 1 for cell in cells]
    pairs = zip([text_of(heading), *texts], [1, *weights], strict=True)
    longest_word = WIDER_FONT * max(
        (weight * _width(word) for text, weight in pairs for word in text.split()), default=1
    )
    most = max([longest_word, min(_width(text_of(heading)), NARROWEST_TEXT), *map(_width, texts)])
    least = min(longest_word, LONGEST_WORD)
    if alignment["t"] != "AlignRight":
        least = max(least, min(max(map(_width, texts), default=0), NARROWEST_TEXT))
    return _Column(alignment, group, heading, cells, least + PADDING, most + PADDING)


def _width(text: str) -> float:
    return sum(map(_character_width, text))


@cache
def _character_width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 2.0
    if character in "MWmw%<>+=×":
        return 1.5
    if character.isupper():
        return 1.2
    return 0.55 if character in " .,:;il" else 0.7 if character in "()[]ftjr-" else 1.0


def _least(columns: list[_Column]) -> float:
    return sum(column.least for column in columns)


def _shares(columns: list[_Column]) -> list[float]:
    """Each column's share of the page. Spare room goes first to cells that would wrap, then to white space."""
    least, most = _least(columns), sum(column.most for column in columns)
    if most <= PAGE:
        spare = min((PAGE - most) / len(columns), 5.0)
        return [(column.most + spare) / PAGE for column in columns]
    if least >= PAGE:
        return [column.least / least for column in columns]
    stretch = (PAGE - least) / (most - least)
    return [(column.least + stretch * (column.most - column.least)) / PAGE for column in columns]


def _table(columns: list[_Column], caption: list[Any]) -> Node:
    def cell(inlines: list[Node], alignment: str = "AlignDefault", span: int = 1) -> list[Any]:
        return [attributes(), node(alignment), 1, span, [node("Plain", inlines)] if inlines else []]

    head = [[cell(column.heading) for column in columns]]
    if any(column.group for column in columns):
        groups = groupby(column.group for column in columns)
        head.insert(0, [cell(words(group), "AlignCenter", len(list(run))) for group, run in groups])
    body = [list(row) for row in zip(*(column.cells for column in columns), strict=True)]
    widths = [[c.alignment, node("ColWidth", share)] for c, share in zip(columns, _shares(columns), strict=True)]
    return node(
        "Table",
        attributes(),
        caption,
        widths,
        [attributes(), [[attributes(), row] for row in head]],
        [[attributes(), 0, [], [[attributes(), row] for row in body]]],
        [attributes(), []],
    )
