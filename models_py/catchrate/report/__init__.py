"""The last stage: results.* → figures, the paper and its supplement, the assessment files and share/."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

from catchrate.context import THE_PAPER, Context, Notice
from catchrate.report import fonts
from catchrate.report.assessment import write_assessment
from catchrate.report.author import AuthorText
from catchrate.report.catalogue import Catalogue, Placed, placed
from catchrate.report.contents import EXHIBITS, OWN
from catchrate.report.documents.docx import docx
from catchrate.report.documents.html import html
from catchrate.report.documents.pandoc import DocumentError
from catchrate.report.documents.pdf import pdf
from catchrate.report.documents.tree import Document, parse_paper
from catchrate.report.drawing import draw_all
from catchrate.report.exhibits import Exhibit, Figure, Written
from catchrate.report.findings import official
from catchrate.report.guide import guide
from catchrate.report.kept import Files, kept_or_made
from catchrate.report.markdown import plain
from catchrate.report.previous import read_previous
from catchrate.report.queries import own_tables
from catchrate.report.results import Results
from catchrate.report.share import cautions, write_share
from catchrate.report.text import Writer, footer, title
from catchrate.report.vessels import mask_for
from catchrate.resources import GUIDE
from catchrate.reuse.fingerprint import file_hash

FORMATS: dict[str, Callable[[Document], bytes]] = {"html": html, "docx": docx, "pdf": pdf}


def report(ctx: Context) -> list[Notice]:
    """Write the files, and return what the author should be told. The warehouse is only read."""
    notices: list[Notice] = []

    def warn(subject: str, message: str) -> None:
        notices.append(Notice("report", subject, message))

    def fail(message: str) -> None:
        notices.append(Notice("failed", THE_PAPER, message))

    previous = read_previous(ctx.study, ctx.study_folder, ctx.out or ctx.folder)
    results = Results(ctx.db, ctx.study, mask_for(ctx.db, ctx.study), previous)
    for message in cautions(results):
        warn("confidentiality", message)
    for message in (*results.names.unknown(), *official.advice(results)):
        warn("paper", message)

    write_assessment(results, ctx.folder / "assessment", warn)
    author = AuthorText(results, ctx.study_folder / ctx.study.paper.text, warn)
    exhibits = _exhibits(ctx, results, author, warn, fail)
    catalogue, files, undrawn = _drawn(ctx, results, exhibits, fail)
    captions = {
        str(entry.anchor): author.caption(entry.exhibit.key, entry.caption, catalogue)
        for entry in catalogue.entries
        if entry.caption
    }
    writer = Writer(results, catalogue, author.sections(catalogue, captions), captions, author.moved, fail)
    texts = {name: writer.document(name) for name in ["paper", *["supplement"] * bool(catalogue.supplement)]}
    files |= author.pictures
    images = {name for name in files if name.endswith(".png")}
    files |= {f"{name}.md": text.encode() for name, text in texts.items()}
    files[GUIDE] = guide(results, catalogue, author.files).encode()
    (ctx.folder / "figures").mkdir(exist_ok=True)
    for name, content in files.items():
        (ctx.folder / name).write_bytes(content)
    unprinted = _write_documents(ctx, results, texts, images, fail)
    if missing := "".join(dict.fromkeys(undrawn + unprinted)):
        warn("fonts", fonts.advice(missing))
    write_share(results, ctx.folder)
    return notices


def _exhibits(
    ctx: Context, results: Results, author: AuthorText, warn: Callable[[str, str], None], fail: Callable[[str], None]
) -> list[Placed]:
    """In the order of their numbers. The results took long to compute, so one that cannot be made fails alone."""
    made: list[tuple[str, Exhibit]] = []
    for heading, makers in EXHIBITS.items():
        for make in makers:
            try:
                made += [(heading, exhibit) for exhibit in make(results)]
            except Exception as error:
                fail(f"{make.__name__} could not be made, and is left out ({type(error).__name__}: {error}).")
    queried = own_tables(results, [author.folder, (ctx.out or ctx.folder) / "dbt" / "models"], warn, fail)
    taken = {(exhibit.kind, exhibit.topic) for _, exhibit in made}
    for exhibit in [*queried, *author.exhibits]:
        if (exhibit.kind, exhibit.topic) in taken:
            warn(exhibit.key, f"Another {exhibit.kind} has this name, so a reference to it cites both. Rename yours.")
        taken.add((exhibit.kind, exhibit.topic))
        made.append((OWN, exhibit))

    def follows_the_text(each: Placed) -> bool:
        return not isinstance(each.exhibit, Written) or each.exhibit.section == "appendix" or each.place != "paper"

    return sorted(placed(made, ctx.study.paper.exhibits, partial(warn, "paper")), key=follows_the_text)


def _drawn(
    ctx: Context, results: Results, exhibits: list[Placed], fail: Callable[[str], None]
) -> tuple[Catalogue, dict[str, bytes], str]:
    """The numbered tables and figures, the figures' files, and the characters that could not be drawn."""
    figures = [each.exhibit for each in exhibits if isinstance(each.exhibit, Figure) and each.place != "omit"]
    outcomes, missing = draw_all(figures, ctx.study.paper.vector, results.mask, ctx.workers, ctx.cache)
    drawn, broken = {}, set()
    for figure, outcome in zip(figures, outcomes, strict=True):
        if isinstance(outcome, Exception):
            fail(f"The figure {figure.name} could not be drawn, and is left out ({outcome}).")
            broken.add(id(figure))
        else:
            drawn[id(figure)] = outcome
    catalogue = Catalogue([each for each in exhibits if id(each.exhibit) not in broken], results.mask)
    files = {
        f"figures/{entry.name}.{suffix}": content
        for entry in catalogue.entries
        for suffix, content in drawn.get(id(entry.exhibit), {}).items()
    }
    return catalogue, files, missing


def _write_documents(
    ctx: Context, results: Results, texts: dict[str, str], images: set[str], fail: Callable[[str], None]
) -> str:
    """Returns the characters for which the PDF has no font."""
    paper = ctx.study.paper
    header, foot = (results.mask(plain(each)) for each in (paper.document or "", footer(results)))
    found = fonts.fonts_for("".join([*texts.values(), header, foot])) if "pdf" in paper.formats else fonts.Fonts({}, "")

    look = (paper.style, title(results), header, foot)
    wanted = [(name, suffix) for name in texts for suffix in dict.fromkeys(paper.formats)]
    shown = {
        name: {image: file_hash(ctx.folder / image) for image in sorted(images) if image in texts[name]}
        for name in texts
    }

    @cache
    def document(name: str) -> Document:
        return Document(parse_paper(texts[name], images), *look, ctx.folder, tuple(found.files))

    def converted(suffix: str, parsed: Document) -> Files | Exception:
        try:
            return {suffix: FORMATS[suffix](parsed)}
        except DocumentError as error:
            return error

    def make(positions: list[int]) -> list[Files | Exception]:
        with ThreadPoolExecutor() as threads:  # pandoc and Typst do the work, outside Python
            pending = [threads.submit(converted, wanted[i][1], document(wanted[i][0])) for i in positions]
        return [each.result() for each in pending]

    keys = [(suffix, texts[name], shown[name], look, found.files) for name, suffix in wanted]
    for (name, suffix), outcome in zip(wanted, kept_or_made(ctx.cache, keys, make), strict=True):
        if isinstance(outcome, Exception):
            fail(f"{name}.{suffix} could not be made: {outcome}. Check the equations and tables of your own text.")
        else:
            (ctx.folder / f"{name}.{suffix}").write_bytes(outcome[suffix])
    return found.missing
