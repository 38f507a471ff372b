"""The author's own sections: Markdown files and their pictures, in the study's text folder."""

import re
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from io import BytesIO
from pathlib import Path
from textwrap import fill, shorten
from urllib.parse import unquote

from PIL import Image, ImageOps

from catchrate.decoding import decode
from catchrate.findings import Finding
from catchrate.report.catalogue import Catalogue, Entry
from catchrate.report.contents import GENERATED_METHODS, GENERATED_RESULTS, GENERATED_SECTIONS
from catchrate.report.documents import pandoc
from catchrate.report.documents.formats import typeset
from catchrate.report.documents.pandoc import DocumentError, Node, attributes, node
from catchrate.report.documents.tree import defused
from catchrate.report.exhibits import Written, WrittenFigure, WrittenTable
from catchrate.report.figures.canvas import DPI, WIDTH
from catchrate.report.results import Results, Warn
from catchrate.report.text.markdown import Markdown, escape, plain, printable
from catchrate.report.text.placeholders import GENERATED, KEYS, SIMPLE, filled, form_of

SECTIONS = (  # in the order of the paper
    *("abstract", "resume", "resumen", "introduction", "data", *GENERATED_METHODS, "methods", *GENERATED_RESULTS),
    *("results", "discussion", "caveats", "acknowledgements", "references", "appendix"),
)
REPLACEABLE = (*SECTIONS[:4], *GENERATED_SECTIONS)  # the sections whose files take the place of generated text
GUIDE_WIDTH = 110
_SPELLINGS = {"summary": "abstract", "résumé": "resume", "acknowledgments": "acknowledgements"}
_OWN_NAME = re.compile(r"\s*\{#([\w-]{1,60})\}\s*")
_TALLEST = 8.0  # inches


@dataclass
class AuthorText:
    """The text folder. Its exhibits are found first, so that they can be numbered; then the sections are written."""

    results: Results
    folder: Path
    warn: Warn
    pictures: dict[str, bytes] = field(default_factory=dict)  # by their paths in the output folder
    moved: dict[str, Markdown] = field(default_factory=dict)  # the exhibits sent to the supplement, by their anchors
    _shown: dict[str, str] = field(default_factory=dict)  # each picture's path there, by its target

    @cached_property
    def files(self) -> dict[str, tuple[str, str]]:
        """Each section's file and text, in the paper's order. An empty file takes a generated section away."""
        found: dict[str, tuple[str, str]] = {}
        paths = sorted(self.folder.iterdir()) if self.folder.is_dir() else []
        if not self.folder.is_dir() and "text" in self.results.study.paper.model_fields_set:
            self.warn("paper", Finding("no_text_folder", folder=self.results.study.paper.text))
        for path in [path for path in paths if path.suffix.lower() == ".md" and not path.name.startswith(".")]:
            name = _SPELLINGS.get(path.stem.lower(), path.stem.lower().replace("-", "_"))
            if name not in SECTIONS or name in found:
                self.warn(path.name, Finding("unknown_section", sections=SECTIONS))
            elif (text := self._read(path)) is not None and (text.strip() or name in GENERATED_SECTIONS):
                found[name] = path.name, self._masked(path.name, text.strip())
        return {name: found[name] for name in SECTIONS if name in found}

    @cached_property
    def exhibits(self) -> list[Written]:
        """The tables and pictures that have captions."""
        found: list[Written] = []
        for name, (file, text) in self.files.items():
            if re.search(r"!\[|^\s*(?:[Tt]able)?:", text, re.MULTILINE):
                for kind, topic, caption, _ in filter(None, map(_exhibit, self._parsed(file, text)["blocks"])):
                    topic = topic or f"{name}_{1 + sum((e.section, e.kind) == (name, kind.kind) for e in found)}"
                    found.append(kind(topic, pandoc.text_of(caption), name, in_paper=True))
        return found

    def sections(self, catalogue: Catalogue, captions: Mapping[str, Markdown]) -> dict[str, Markdown]:
        """Each section as Markdown. `captions` are those that the study gives, by their anchors."""
        entries = {id(entry.exhibit): entry for entry in catalogue.entries}
        found = {}
        for name, (file, text) in self.files.items():
            own = iter([exhibit for exhibit in self.exhibits if exhibit.section == name])
            keep = [GENERATED] if name in REPLACEABLE else []
            tree = self._parsed(file, filled(text, self.results, catalogue, partial(self.warn, file), keep))
            blocks: list[Node] = []
            for block in _under_its_heading(name, tree["blocks"]):
                if not (parts := _exhibit(block)) or not (exhibit := next(own, None)):
                    blocks += pandoc.rewrite([block], _centred)
                elif entry := entries.get(id(exhibit)):
                    given = captions.get(entry.anchor)
                    numbered = _numbered(entry, pandoc.parse(given)["blocks"][0]["c"] if given else parts[2], parts[3])
                    if entry.in_paper:
                        blocks.append(numbered)
                    else:
                        self.moved[entry.anchor] = _written(tree, [numbered], entry.name)
            found[name] = _written(tree, blocks, name)
        return found

    def caption(self, key: str, text: str, catalogue: Catalogue) -> Markdown:
        """A caption that the study gives: one paragraph of Markdown, with placeholders."""
        text = filled(plain(self._masked(key, text)), self.results, catalogue, partial(self.warn, key))
        tree = pandoc.parse(text, pandoc.AUTHOR_MARKDOWN)
        if [block["t"] for block in tree["blocks"]] != ["Para"]:
            return escape(text)
        return _written(tree, defused(tree["blocks"], lambda _: None, keep_classes=False), "caption")

    def guide(self, catalogue: Catalogue) -> str:
        """contents.txt: the exhibits, placeholders and sections that the author can use, and what is left to write."""
        entries = sorted(catalogue.entries, key=lambda entry: (not entry.in_paper, entry.exhibit.kind != "table"))
        rows = [(entry.label, entry.exhibit) for entry in entries] + [("left out", each) for each in catalogue.omitted]
        room = min(max((len(exhibit.key) for _, exhibit in rows), default=0), 50)
        lines = [
            "Exhibits. Cite one as {KEY}. Under paper.exhibits, give KEY: paper, supplement or omit, or a caption."
        ]
        for label, exhibit in rows:
            caption = shorten(exhibit.caption, GUIDE_WIDTH - room - 15, placeholder=" ...")
            lines.append(f"  {label:<11}{exhibit.key:<{room}}  {caption}")

        lines.append("\nPlaceholders. YEAR may be first or last, and COLUMN is any column of that table.")
        lines.append(_wrapped(f"{{{name}}}" for name in SIMPLE))
        for name, keys in KEYS.items():
            if len(table := self.results.table(name)):
                choices = [
                    f"{key.upper()}: {', '.join(table[key].astype(str).unique())}" for key in keys if key != "year"
                ]
                lines.append(f"  {form_of(name)}  {'; '.join(choices)}".rstrip())

        paper = self.results.study.paper
        lines.append(
            f"\nSections, as files in {paper.text} (* replaces generated text, which {{generated}} brings back)."
        )
        lines.append(_wrapped(f"{name}.md*" if name in REPLACEABLE else f"{name}.md" for name in SECTIONS))
        to_do = [f"write {name}.md" for name in ("introduction", "discussion") if name not in self.files]
        to_do += [f"give paper.{key}" for key in ("authors", "fleet", "source") if not getattr(paper, key)]
        summaries = ("resume", "resumen") if paper.style == "iccat" else ()
        to_do += [f"check the generated {name} (or write {name}.md)" for name in summaries if name not in self.files]
        if to_do:
            lines.append(f"\nBefore you hand it in: {'; '.join(to_do)}.")
        return "\n".join(lines) + "\n"

    def _read(self, path: Path) -> str | None:
        if not self._holds(path):
            self.warn(path.name, Finding("unread_section", error=None))
            return None
        try:
            text, encoding = decode(path.read_bytes())
        except (OSError, UnicodeError) as error:
            self.warn(path.name, Finding("unread_section", error=str(error)))
            return None
        if encoding.is_guess:
            self.warn(path.name, Finding("section_encoding", encoding=encoding.name))
        return text

    def _masked(self, file: str, text: str) -> str:
        if (masked := self.results.mask(text)) != text:
            self.warn(file, Finding("vessel_named"))
        return printable(masked)

    def _parsed(self, file: str, text: str) -> Node:
        """Pandoc's tree of a text, with nothing active in it. Each block keeps the name by which it would be cited."""
        tree = pandoc.parse(text, pandoc.AUTHOR_MARKDOWN)
        given = [_own_name(block) for block in tree["blocks"]]
        blocks = []
        for block, name in zip(tree["blocks"], given, strict=True):
            safe = defused([block], partial(self._picture, file), keep_classes=False)
            blocks += [{**each, "name": name} for each in safe]
        return {**tree, "blocks": blocks}

    def _picture(self, file: str, target: str) -> str | None:
        """A picture's path in the output. It is written again as PNG, without its metadata or anything active."""
        if target in self._shown:
            return self._shown[target]
        try:
            path = next(path for path in (self.folder / target, self.folder.parent / target) if self._holds(path))
            picture = _png(path)
        except (StopIteration, OSError, ValueError, Image.DecompressionBombError, DocumentError):
            self.warn(file, Finding("missing_picture", target=target[:200]))
            return None
        name = f"figures/author-{len(self.pictures) + 1}.png"
        self.pictures[name], self._shown[target] = picture, name
        return name

    def _holds(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self.folder.resolve()) and path.is_file()


def _wrapped(words: Iterable[str]) -> str:
    return fill(" ".join(words), GUIDE_WIDTH, initial_indent="  ", subsequent_indent="  ")


def _png(path: Path) -> bytes:
    content = path.read_bytes()
    if path.suffix.lower() == ".svg":
        with tempfile.TemporaryDirectory() as alone:  # so that it can draw on no other file
            shutil.copyfile(path, Path(alone) / "picture.svg")
            source = b'#set page(width: auto, height: auto, margin: 0pt)\n#image("/picture.svg", width: %fin)' % WIDTH
            content = typeset(source, Path(alone), format="png", ppi=DPI)
    with Image.open(BytesIO(content), formats=("PNG", "JPEG", "GIF", "TIFF", "BMP", "WEBP")) as opened:
        picture = ImageOps.exif_transpose(opened).convert("RGBA")
    picture.thumbnail((2400, 3000))
    picture.info.clear()
    density = max(96, picture.width / WIDTH, picture.height / _TALLEST)
    picture.save(file := BytesIO(), "png", dpi=(density, density))
    return file.getvalue()


def _under_its_heading(name: str, blocks: list[Node]) -> list[Node]:
    """Drop a first heading that repeats the section's, and put the others below the section's level."""
    if blocks and blocks[0]["t"] == "Header":
        title = pandoc.text_of(blocks[0]).lower().strip("0123456789. ")
        blocks = blocks[1:] if _SPELLINGS.get(title, title) == name else blocks
    headings = [item["c"] for item in pandoc.descend(blocks) if item["t"] == "Header"]
    top = min((heading[0] for heading in headings), default=2)
    for heading in headings:
        heading[0] = min(heading[0] - top + 2, 6)
    return blocks


def _is_picture(block: Node) -> bool:
    return block["t"] == "Para" and [inline["t"] for inline in block["c"]] == ["Image"]


def _own_name(block: Node) -> str:
    """The name that {#name} gives a table or a picture, or else that of the picture's file."""
    name = ""
    if _is_picture(block):
        attributes_, _, (target, _) = block["c"][0]["c"]
        name = attributes_[0] or Path(unquote(target)).stem
    elif block["t"] == "Table":
        marked = _OWN_NAME.search(pandoc.text_of(block["c"][1]))
        name = block["c"][0][0] or (marked[1] if marked else "")
    return re.sub(r"\W", "_", name)[:60]


def _exhibit(block: Node) -> tuple[type[Written], str, list[Node], Node] | None:
    """The kind, name, caption and body of a table or picture that has a caption."""
    if _is_picture(block) and (caption := block["c"][0]["c"][1]):
        return WrittenFigure, block["name"], caption, node("Div", attributes("picture"), [block])
    if block["t"] == "Table" and block["c"][1][1]:
        words = [inline for part in block["c"][1][1] for inline in part["c"]]
        caption = [inline for inline in words if not _OWN_NAME.fullmatch(pandoc.text_of(inline))]
        return WrittenTable, block["name"], caption, node("Table", block["c"][0], [None, []], *block["c"][2:])
    return None


def _numbered(entry: Entry, caption: list[Node], body: Node) -> Node:
    kind = entry.exhibit.kind
    line = node("Para", [node("Strong", pandoc.words(f"{entry.label}.")), node("Space"), *caption])
    parts = [node("Div", attributes(f"{kind}-caption"), [line]), body]
    return node("Div", attributes(kind, identifier=entry.anchor), parts if kind == "table" else parts[::-1])


def _centred(item: Node) -> list[Node] | None:
    """A picture on a line of its own, set as a figure."""
    if not _is_picture(item):
        return None
    return [node("Div", attributes("figure"), [node("Div", attributes("picture"), [item])])]


def _written(tree: Node, blocks: list[Node], name: str) -> Markdown:
    written = pandoc.write({**tree, "blocks": blocks}, pandoc.WRITTEN_MARKDOWN, f"--id-prefix={name}")
    return Markdown(written.decode().replace("\r\n", "\n").strip())
