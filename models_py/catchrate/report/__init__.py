"""The last stage: results.* → figures, the paper, the assessment files and share/."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from catchrate.context import Context
from catchrate.report import fonts
from catchrate.report.assessment import write_assessment
from catchrate.report.author import AuthorText
from catchrate.report.catalogue import Catalogue
from catchrate.report.contents import PLACES
from catchrate.report.documents.docx import docx
from catchrate.report.documents.html import html
from catchrate.report.documents.pandoc import DocumentError
from catchrate.report.documents.pdf import pdf
from catchrate.report.documents.tree import Document, parse_paper
from catchrate.report.drawing import draw_all
from catchrate.report.exhibits import Exhibit, Figure
from catchrate.report.markdown import plain
from catchrate.report.results import Results
from catchrate.report.share import cautions, write_share
from catchrate.report.text import footer, paper_text
from catchrate.report.vessels import mask_for
from catchrate.warehouse import results as tables

FORMATS: dict[str, Callable[[Document], bytes]] = {"html": html, "docx": docx, "pdf": pdf}
_FAILED = "the paper"  # the subject of this stage's failures


def report(ctx: Context) -> None:
    tables.forget_warnings(ctx.db, "report")
    ctx.db.execute("delete from results.warnings where stage = 'failed' and subject = ?", [_FAILED])
    warn, fail = partial(tables.warn, ctx.db, "report"), partial(tables.warn, ctx.db, "failed", _FAILED)
    results = Results(ctx.db, ctx.study, mask_for(ctx.db, ctx.study))
    for message in cautions(results):
        warn("confidentiality", message)

    write_assessment(results, ctx.folder / "assessment", warn)
    catalogue, images, undrawn = _exhibits(ctx, results, fail)
    author = AuthorText(results, catalogue, ctx.study_folder / ctx.study.paper.text, warn)
    text = paper_text(results, catalogue, author.sections())
    images |= author.pictures
    (ctx.folder / "figures").mkdir(exist_ok=True)
    for name, image in images.items():
        (ctx.folder / name).write_bytes(image)
    (ctx.folder / "paper.md").write_text(text, encoding="utf-8", newline="\n")
    unprinted = _write_documents(ctx, results, text, set(images), fail)
    if missing := "".join(dict.fromkeys(undrawn + unprinted)):
        warn("fonts", fonts.advice(missing))
    write_share(results, ctx.folder)


def _exhibits(ctx: Context, results: Results, fail: Callable[[str], None]) -> tuple[Catalogue, dict[str, bytes], str]:
    """The numbered tables and figures, the figures' files, and the characters that could not be drawn.

    The results took long to compute, so one table or figure that cannot be made fails alone.
    """
    places: dict[str, list[Exhibit]] = {place: [] for place in PLACES}
    for place, makers in PLACES.items():
        for make in makers:
            try:
                places[place].extend(make(results))
            except Exception as error:
                fail(f"{make.__name__} could not be made, and is left out ({type(error).__name__}: {error}).")
    figures = [exhibit for exhibits in places.values() for exhibit in exhibits if isinstance(exhibit, Figure)]
    outcomes, missing = draw_all(figures, results.mask, ctx.workers)
    drawn = {}
    for figure, outcome in zip(figures, outcomes, strict=True):
        if isinstance(outcome, bytes):
            drawn[id(figure)] = outcome
        else:
            fail(f"The figure {figure.name} could not be drawn, and is left out ({outcome}).")
    made = {place: [each for each in of if each.kind == "table" or id(each) in drawn] for place, of in places.items()}
    catalogue = Catalogue(made, results.mask)
    images: dict[str, bytes] = {
        entry.image: drawn[id(entry.exhibit)] for entry in catalogue.entries if id(entry.exhibit) in drawn
    }
    return catalogue, images, missing


def _write_documents(ctx: Context, results: Results, text: str, images: set[str], fail: Callable[[str], None]) -> str:
    """Returns the characters for which the PDF has no font."""
    paper = ctx.study.paper
    title, header, foot = (
        results.mask(plain(each)) for each in (ctx.study.title, paper.document or "", footer(results))
    )
    found = fonts.fonts_for(text + header + foot) if "pdf" in paper.formats else fonts.Fonts({}, "")
    if paper.formats:
        document = Document(parse_paper(text, images), paper.style, title, header, foot, ctx.folder, tuple(found.files))
        with ThreadPoolExecutor() as threads:  # pandoc and Typst do the work, outside Python
            pending = {suffix: threads.submit(FORMATS[suffix], document) for suffix in dict.fromkeys(paper.formats)}
        for suffix, written in pending.items():
            try:
                (ctx.folder / f"paper.{suffix}").write_bytes(written.result())
            except DocumentError as error:
                fail(f"paper.{suffix} could not be made: {error}. Check the equations and tables of your own text.")
    return found.missing
