"""From paper.md to the one syntax tree that every format is written from."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from catchrate.report.documents import pandoc, tables
from catchrate.report.documents.pandoc import Node, node
from catchrate.report.documents.safety import defused, without_broken_links


@dataclass(frozen=True)
class Document:
    tree: Node
    style: str
    title: str
    header: str
    footer: str
    folder: Path  # where its images are
    fonts: tuple[str, ...]  # families that hold the characters which the style's fonts lack

    def convert(self, to: str, *options: str, blocks: list[Node] | None = None) -> bytes:
        texts = {"pagetitle": self.title, "header": self.header, "footer": self.footer, self.style: "yes", "lang": "en"}
        meta = {key: node("MetaInlines", pandoc.words(text)) for key, text in texts.items() if text}
        tree = {**self.tree, "meta": meta, "blocks": self.tree["blocks"] if blocks is None else blocks}
        return pandoc.write(tree, to, "--syntax-highlighting=none", *options, folder=self.folder)


def parse_paper(text: str, images: Collection[str]) -> Node:
    """`images` are the only files that the paper may show."""
    tree = pandoc.parse(text)
    blocks = defused(tree["blocks"], lambda target: target if target in images else None, keep_classes=True)
    blocks = pandoc.rewrite(without_broken_links(blocks), _fit_table)
    _number_headings(blocks)
    return {**tree, "blocks": blocks}


def _fit_table(item: Node) -> list[Node] | None:
    if item["t"] == "Div" and item["c"][0][1] == ["table"]:
        caption, *rest = item["c"][1]
        label = next((pandoc.text_of(part) for part in pandoc.descend(caption) if part["t"] == "Strong"), "")
        for block in rest:
            if block["t"] == "Div" and block["c"][0][1] == ["continued"]:
                block["c"][1] = [node("Para", pandoc.words(f"{label.rstrip('.')}, continued."))]
    return tables.fitted(item) if item["t"] == "Table" else None


def _number_headings(blocks: list[Node]) -> None:
    """Number two levels, except under a first-level heading that is marked unnumbered."""
    section, subsection, numbered = 0, 0, False
    for level, (_, classes, _), inlines in (block["c"] for block in blocks if block["t"] == "Header"):
        if level == 1:
            numbered = "unnumbered" not in classes
            section, subsection = section + numbered, 0
        subsection += level == 2
        if numbered and level <= 2:
            inlines[:0] = [node("Str", f"{section}.{subsection or ''}"), node("Space")]
