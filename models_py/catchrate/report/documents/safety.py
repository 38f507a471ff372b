"""Filtering the syntax tree. Left alone, pandoc embeds any file that an image names and keeps `onclick`."""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote

from catchrate.report.documents.pandoc import Node, attributes, descend, node, rewrite, text_of, words

_WEB_LINK = re.compile(r"(https?://|mailto:)", re.IGNORECASE)
_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_WIDTH = re.compile(r"([1-9][0-9]?|100)%")
_ATTRIBUTES_AT = {"Div": 0, "Span": 0, "Link": 0, "Image": 0, "Code": 0, "CodeBlock": 0, "Table": 0, "Header": 1}


def defused(blocks: list[Node], picture: Callable[[str], str | None], keep_classes: bool) -> list[Node]:
    """The blocks with nothing active in them. `picture` gives the file to show for an image's target, if any."""

    def defuse(item: Node) -> list[Node] | None:
        kind, content = item["t"], item.get("c", [])
        if kind in _ATTRIBUTES_AT:
            content[_ATTRIBUTES_AT[kind]] = _harmless(content[_ATTRIBUTES_AT[kind]], kind, keep_classes)
        if kind == "RawInline":
            return words(content[1])
        if kind == "RawBlock":
            return [node("Para", words(content[1]))]
        if kind in ("Div", "Span") and not keep_classes:
            return content[1]
        if kind == "Image":
            if (shown := picture(unquote(content[2][0]))) is None:
                return _as_typed("!", content)
            content[2] = [shown, ""]
        if kind == "Link" and not _WEB_LINK.match(content[2][0]) and not content[2][0].startswith("#"):
            return _as_typed("", content)
        return None

    return rewrite(blocks, defuse)


def without_broken_links(blocks: list[Node]) -> list[Node]:
    anchors = {f"#{item['c'][_ATTRIBUTES_AT[item['t']]][0]}" for item in descend(blocks) if item["t"] in _ATTRIBUTES_AT}
    anchors.discard("#")

    def unlink(item: Node) -> list[Node] | None:
        broken = item["t"] == "Link" and item["c"][2][0].startswith("#") and item["c"][2][0] not in anchors
        return item["c"][1] if broken else None

    return rewrite(blocks, unlink)


def _harmless(given: list[Any], kind: str, keep_classes: bool) -> list[Any]:
    identifier, classes, pairs = given
    if kind == "Image":
        return ["", [], [pair for pair in pairs if pair[0] == "width" and _WIDTH.fullmatch(pair[1])]]
    if not keep_classes or kind not in ("Div", "Span", "Header"):
        return attributes()
    return attributes(
        *filter(_IDENTIFIER.fullmatch, classes), identifier=identifier * bool(_IDENTIFIER.fullmatch(identifier))
    )


def _as_typed(mark: str, content: list[Any]) -> list[Node]:
    return words(f"{mark}[{text_of(content[1])}]({unquote(content[2][0])})")
