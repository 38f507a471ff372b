"""The author's own sections: Markdown files and their pictures, in the study's text folder."""

import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path

from charset_normalizer import from_bytes
from PIL import Image, ImageOps

from catchrate.report.catalogue import Catalogue
from catchrate.report.documents import pandoc
from catchrate.report.documents.pandoc import DocumentError, Node, attributes, node
from catchrate.report.documents.pdf import typeset
from catchrate.report.documents.safety import defused
from catchrate.report.figures.canvas import DPI, WIDTH
from catchrate.report.markdown import Markdown, printable
from catchrate.report.placeholders import filled
from catchrate.report.results import Results

SECTIONS = (
    *("abstract", "resume", "resumen", "introduction", "data", "methods", "results", "discussion"),
    *("acknowledgements", "references", "appendix"),
)
_SPELLINGS = {"summary": "abstract", "résumé": "resume", "acknowledgments": "acknowledgements"}
_TALLEST = 8.0  # inches


@dataclass
class AuthorText:
    results: Results
    catalogue: Catalogue
    folder: Path
    warn: Callable[[str, str], None]
    pictures: dict[str, bytes] = field(default_factory=dict)  # by their paths in the output folder

    def sections(self) -> dict[str, Markdown]:
        found: dict[str, Markdown] = {}
        paths = sorted(self.folder.iterdir()) if self.folder.is_dir() else []
        if not self.folder.is_dir() and "text" in self.results.study.paper.model_fields_set:
            self.warn("paper", f"There is no folder {self.results.study.paper.text}. Make it, or correct paper.text.")
        for path in [path for path in paths if path.suffix.lower() == ".md" and not path.name.startswith(".")]:
            name = _SPELLINGS.get(path.stem.lower(), path.stem.lower())
            if name not in SECTIONS or name in found:
                self.warn(path.name, f"It is not in the paper. Name it after one of {', '.join(SECTIONS)}, with .md.")
            elif text := self._read(path).strip():
                found[name] = self._section(name, path.name, text)
        return found

    def _read(self, path: Path) -> str:
        if not self._holds(path):
            self.warn(path.name, "It is not a file inside the text folder, so it is not in the paper. Copy it there.")
            return ""
        try:
            content = path.read_bytes()
        except OSError as error:
            self.warn(path.name, f"It cannot be read ({error.strerror}), so it is not in the paper.")
            return ""
        try:
            return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            guess = from_bytes(content, cp_isolation=["cp1252", "cp932", "big5", "gb18030"]).best()
            encoding = guess.encoding if guess else "cp1252"
            self.warn(
                path.name, f"It is not UTF-8, and was read as {encoding}. Check its accents, or save it as UTF-8."
            )
            return content.decode(encoding, "replace")

    def _section(self, name: str, file: str, text: str) -> Markdown:
        if (masked := self.results.mask(text)) != text:
            self.warn(
                file, "It names a vessel, which the paper gives as an anonymous label. See tables/vessel_labels.csv."
            )
        text = filled(printable(masked), self.results, self.catalogue, lambda message: self.warn(file, message))
        tree = pandoc.parse(text, pandoc.AUTHOR_MARKDOWN)
        blocks = defused(tree["blocks"], lambda target: self._picture(file, target), keep_classes=False)
        blocks = pandoc.rewrite(_under_its_heading(name, blocks), _captioned)
        written = pandoc.write({**tree, "blocks": blocks}, pandoc.WRITTEN_MARKDOWN, f"--id-prefix={name}")
        return Markdown(written.decode().replace("\r\n", "\n").strip())

    def _picture(self, file: str, target: str) -> str | None:
        """Pictures are written again as PNG, which leaves behind their metadata and anything active."""
        try:
            path = next(path for path in (self.folder / target, self.folder.parent / target) if self._holds(path))
            picture = _png(path)
        except (StopIteration, OSError, ValueError, Image.DecompressionBombError, DocumentError):
            advice = "Put a PNG, JPEG or SVG file in the text folder, and name it from there."
            self.warn(file, f"{target[:200]} is not a picture in the text folder, so it is not shown. {advice}")
            return None
        name = f"figures/author-{len(self.pictures) + 1}.png"
        self.pictures[name] = picture
        return name

    def _holds(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self.folder.resolve()) and path.is_file()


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
        blocks = blocks[_SPELLINGS.get(title, title) == name :]
    headings = [item["c"] for item in pandoc.descend(blocks) if item["t"] == "Header"]
    top = min((heading[0] for heading in headings), default=2)
    for heading in headings:
        heading[0] = min(heading[0] - top + 2, 6)
    return blocks


def _captioned(item: Node) -> list[Node] | None:
    """A picture on a line of its own is centred, with its description as a caption."""
    if item["t"] != "Para" or [inline["t"] for inline in item["c"]] != ["Image"]:
        return None
    parts = [node("Div", attributes("picture"), [item])]
    if caption := item["c"][0]["c"][1]:
        parts.append(node("Div", attributes("figure-caption"), [node("Para", caption)]))
    return [node("Div", attributes("figure"), parts)]
