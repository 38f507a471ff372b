"""Running pandoc, and walking its syntax tree (as JSON: a node is {"t": type, "c": content})."""

import json
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pypandoc

Node = dict[str, Any]

# Nothing raw, no metadata, and no syntax that ordinary text could trip over.
_OFF = (
    "citations raw_html raw_tex raw_attribute native_divs native_spans markdown_in_html_blocks latex_macros "
    "yaml_metadata_block pandoc_title_block auto_identifiers implicit_header_references implicit_figures "
    "example_lists fancy_lists task_lists definition_lists line_blocks"
)
AUTHOR_MARKDOWN = "-".join(["markdown", *_OFF.split(), "blank_before_header"]) + "+lists_without_preceding_blankline"
MARKDOWN = "-".join(["markdown", *_OFF.split(), "smart"])
WRITTEN_MARKDOWN = f"{MARKDOWN}-simple_tables-multiline_tables"


class DocumentError(Exception):
    """A document could not be made. The run goes on without it."""


def parse(text: str, dialect: str = MARKDOWN) -> Node:
    return json.loads(_run(text, ["--sandbox", f"--from={dialect}", "--to=json"], None))


def write(document: Node, to: str, *options: str, folder: Path | None = None) -> bytes:
    """Convert a tree. Images are looked for in `folder`."""
    return _run(json.dumps(document), ["--from=json", f"--to={to}", "--wrap=none", "--output=-", *options], folder)


def _run(text: str, options: list[str], folder: Path | None) -> bytes:
    command = [pypandoc.get_pandoc_path(), *options]
    done = subprocess.run(command, input=text.encode(), capture_output=True, cwd=folder, check=False)
    if done.returncode:
        raise DocumentError(done.stderr.decode(errors="replace").strip())
    return done.stdout


def node(kind: str, *content: Any) -> Node:
    return {"t": kind, "c": content[0] if len(content) == 1 else list(content)} if content else {"t": kind}


def attributes(*classes: str, identifier: str = "") -> list[Any]:
    return [identifier, list(classes), []]


def words(text: str) -> list[Node]:
    """Text as inline nodes."""
    return [part for word in text.split() for part in (node("Space"), node("Str", word))][1:]


def rewrite(tree: list[Any], change: Callable[[Node], list[Node] | None]) -> list[Any]:
    """A copy in which each node, innermost first, is replaced by what `change` gives. None keeps it.

    Words, spaces and the like, which hold no list, are not offered to `change`.
    """
    items: list[Any] = []
    for item in tree:
        if type(item) is list:
            items.append(rewrite(item, change) if item else [])
        elif type(item) is dict and type(item.get("c")) is list:
            item = item | {"c": rewrite(item["c"], change)}
            changed = change(item)
            items += [item] if changed is None else changed
        else:
            items.append(item)
    return items


def descend(tree: Any) -> Iterator[Node]:
    """Every node, in reading order."""
    waiting = [tree]
    while waiting:
        item = waiting.pop()
        if type(item) is list:
            waiting += item[::-1]
        elif type(item) is dict:
            if "t" in item:
                yield item
            waiting += reversed(item.values())


def text_of(tree: Any) -> str:
    pieces = []
    for item in descend(tree):
        if item["t"] == "Str":
            pieces.append(item["c"])
        elif item["t"] in ("Code", "CodeBlock", "Math"):
            pieces.append(item["c"][1])
        elif item["t"] in ("Space", "SoftBreak", "LineBreak"):
            pieces.append(" ")
    return "".join(pieces)
