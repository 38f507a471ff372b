"""A document's syntax tree as HTML, as a PDF and as a Word file."""

import json
from io import BytesIO
from pathlib import Path
from typing import Any

import docx as python_docx
import typst
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt

from catchrate.report.documents.pandoc import DocumentError, Node, attributes, node, rewrite
from catchrate.report.documents.tree import Document
from catchrate.resources import bundled

_PAGE_NUMBER = f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
BODY_POINTS = {"isc": 11, "iccat": 10}
ROWS_KEPT_TOGETHER = 56
WORD_STYLES = {
    "number": "Document Number",
    "title": "Title",
    "authors": "Author",
    "affiliations": "Affiliation",
    "meeting": "Meeting",
    "notice": "Notice",
    "unwritten": "Notice",
    "front-heading": "Abstract Title",
    "summary": "Abstract",
    "table-caption": "Table Caption",
    "continued": "Table Caption",
    "picture": "Captioned Figure",
    "figure-caption": "Image Caption",
    "references": "Bibliography",
}


def html(document: Document) -> bytes:
    """One file, with its images and styles inside."""
    template = bundled("reports") / "styles" / "paper.html"
    return document.convert("html5", "--standalone", "--embed-resources", "--mathml", f"--template={template}")


def pdf(document: Document) -> bytes:
    """pandoc writes Typst's source, and Typst sets it."""
    template = bundled("reports") / "styles" / "paper.typ"
    blocks = rewrite(document.tree["blocks"], _with_typst_calls)
    source = document.convert("typst-smart", "--standalone", f"--template={template}", blocks=blocks)
    fonts = {"sys_inputs": {"fonts": json.dumps(document.fonts)}, "ignore_system_fonts": not document.fonts}
    return typeset(source, document.folder, pdf_tags=False, **fonts)


def typeset(source: bytes, folder: Path, **options: Any) -> bytes:
    """Compile Typst's source, which can read only the files in `folder`."""
    try:
        return typst.compile(source, **{"root": str(folder), **options})
    except typst.TypstError as error:
        raise DocumentError(error.message) from None


def _with_typst_calls(item: Node) -> list[Node] | None:
    """A division becomes a call of the template's `part`. Its class and identifier are known to be plain words."""
    if item["t"] == "Table":
        item["c"][0] = attributes("typst:no-figure")
    if item["t"] == "Header" and "page" in item["c"][1][1]:
        return [node("RawBlock", "typst", "#pagebreak(weak: true)"), item]
    if item["t"] != "Div":
        return None
    (identifier, classes, _), blocks = item["c"]
    opening = f'#part("{" ".join(classes)}", "{identifier}")['
    return [node("RawBlock", "typst", opening), *blocks, node("RawBlock", "typst", "]")]


def docx(document: Document) -> bytes:
    """pandoc writes it, and the named styles are then set, so that the author can change them in Word."""
    written = document.convert("docx", blocks=rewrite(document.tree["blocks"], _with_word_styles))
    word = python_docx.Document(BytesIO(written))
    _set_styles(word, BODY_POINTS[document.style])
    _set_page(word, document)
    for table in word.element.body.iter(qn("w:tbl")):
        _set_table(table)
    for paragraph in word.paragraphs:
        if paragraph.paragraph_format.element.style == "NewPage":
            paragraph.style = word.styles["Heading 1"]
            paragraph.paragraph_format.page_break_before = True
    word.core_properties.title = document.margins.title[:255]
    saved = BytesIO()
    word.save(saved)
    return saved.getvalue()


def _with_word_styles(item: Node) -> list[Node] | None:
    if item["t"] == "Div" and (style := WORD_STYLES.get(" ".join(item["c"][0][1]))):
        item["c"][0][2] = [["custom-style", style]]
    if item["t"] == "Header" and "page" in item["c"][1][1]:
        marked = [item["c"][1][0], [], [["custom-style", "New Page"]]]
        return [{"t": "Div", "c": [marked, [{"t": "Para", "c": item["c"][2]}]]}]
    return None


def _set_styles(word: Any, points: int) -> None:
    """Replace pandoc's styles with those of reports/styles/word.xml."""
    styles = word.styles.element
    for ours in list(parse_xml((bundled("reports") / "styles" / "word.xml").read_bytes())):
        for theirs in styles.findall(ours.tag):
            if theirs.get(qn("w:styleId")) == ours.get(qn("w:styleId")):
                styles.remove(theirs)
        styles.insert(0 if ours.tag == qn("w:docDefaults") else len(styles), ours)
    word.styles["Normal"].font.size = Pt(points)


def _set_page(word: Any, document: Document) -> None:
    section = word.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(25)
    section.header_distance = section.footer_distance = Mm(11)
    section.gutter = Mm(0)
    section.different_first_page_header_footer = True
    header = section.header.paragraphs[0]
    header.text, header.alignment = document.margins.header, WD_ALIGN_PARAGRAPH.RIGHT
    section.first_page_header.paragraphs[0].text = ""
    for footer in (section.footer, section.first_page_footer):
        footer.paragraphs[0].text = document.margins.footer
        footer.add_paragraph(style="Footer").paragraph_format.element.append(parse_xml(_PAGE_NUMBER))


def _set_table(table: Any) -> None:
    """Centre a table, keep its rows on one page if they fit, and rule off its headings."""
    table.tblPr.alignment = WD_ALIGN_PARAGRAPH.CENTER
    rows = table.findall(qn("w:tr"))
    headings = [row for row in rows if row.find(f"{qn('w:trPr')}/{qn('w:tblHeader')}") is not None]
    kept = len(rows) - 1 if len(rows) <= ROWS_KEPT_TOGETHER else len(headings) + 2
    for position, row in enumerate(rows):
        row.get_or_add_trPr().insert(0, OxmlElement("w:cantSplit"))
        for paragraph in row.iter(qn("w:p")):
            paragraph.style = "TableText" if position >= kept else "TableTextKept"
    for cell in headings[-1].findall(qn("w:tc")) if headings else ():
        borders = OxmlElement("w:tcBorders")
        borders.append(OxmlElement("w:bottom", {qn("w:val"): "single", qn("w:sz"): "4"}))
        cell.get_or_add_tcPr().extend([borders, OxmlElement("w:vAlign", {qn("w:val"): "bottom"})])
