"""Writing pandoc's Markdown, so that any text stays text."""

import re

from catchrate.report.exhibits import Table
from catchrate.report.privacy.mask import Mask

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff\ud800-\udfff]")
_MARKUP = re.compile(r"[\\`*{}\[\]<>|#$^~&]|(?<![^\W_])_|_(?![^\W_])|!$")
_BLOCK_START = re.compile(r"^ ?(?:\d+(?=[.)](?: |$))|(?=[-+:=](?!\d))|[Tt]able(?=:))")


class Markdown(str):
    """Text that is already Markdown. Jinja's `finalize` escapes everything else."""


def plain(text: object) -> str:
    """The text, printable and on one line. A space that must not break is kept."""
    return re.sub(r"[^\S\u00a0]+", " ", printable(str(text)))


def printable(text: str) -> str:
    """The text without the control characters that Word refuses."""
    return _CONTROL.sub(" ", text.replace("\r\n", "\n").replace("\r", "\n"))


def escape(text: object) -> Markdown:
    if isinstance(text, Markdown):
        return text
    return Markdown(_BLOCK_START.sub(r"\g<0>\\", _MARKUP.sub(r"\\\g<0>", plain(text))))


def pipe_table(table: Table, mask: Mask) -> Markdown:
    """A table as Markdown. That cannot span columns, so a heading carries its group, which is lifted out later."""

    def text(value: str) -> str:
        return escape(mask(value))

    headings = [
        (f"[{text(column.group)}]{{.group}} " if column.group else "") + text(column.heading)
        for column in table.columns
    ]
    rules = [":--" if column.is_text else "--:" for column in table.columns]
    columns = [[text(cell) if column.is_text else escape(cell) for cell in column.cells] for column in table.columns]
    rows = [list(row) for row in zip(*columns, strict=True)]
    for position in table.bold_rows:
        rows[position] = [f"**{cell.strip()}**" if cell.strip() else "" for cell in rows[position]]
    return Markdown("\n".join("| " + " | ".join(row) + " |" for row in [headings, rules, *rows]))
