"""Writing each document in each of the study's formats, unless the last run made the same."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from catchrate.context import Context
from catchrate.findings import Finding
from catchrate.report import fonts
from catchrate.report.documents.formats import docx, html, pdf
from catchrate.report.documents.pandoc import DocumentError
from catchrate.report.documents.tree import Document, parse_paper
from catchrate.report.kept import Files, kept_or_made
from catchrate.report.results import Fail, Results
from catchrate.report.text.markdown import plain
from catchrate.report.text.writer import footer, title
from catchrate.reuse.fingerprint import file_hash

FORMATS: dict[str, Callable[[Document], bytes]] = {"html": html, "docx": docx, "pdf": pdf}


def write_documents(ctx: Context, results: Results, texts: dict[str, str], images: set[str], fail: Fail) -> str:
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

    def document(name: str) -> Document:
        return Document(parse_paper(texts[name], images), *look, ctx.folder, tuple(found.files))

    def converted(suffix: str, parsed: Future[Document]) -> Files | Exception:
        try:
            return {suffix: FORMATS[suffix](parsed.result())}
        except DocumentError as error:
            return error

    def make(positions: list[int]) -> list[Files | Exception]:
        lacking = [wanted[position] for position in positions]
        with ThreadPoolExecutor() as threads:  # pandoc and Typst do the work, outside Python
            parsed = {name: threads.submit(document, name) for name in dict(lacking)}
            pending = [threads.submit(converted, suffix, parsed[name]) for name, suffix in lacking]
        return [each.result() for each in pending]

    keys = [(suffix, texts[name], shown[name], look, found.files) for name, suffix in wanted]
    for (name, suffix), outcome in zip(wanted, kept_or_made(ctx.cache, keys, make), strict=True):
        if isinstance(outcome, Exception):
            fail(Finding("document_not_made", file=f"{name}.{suffix}", error=str(outcome)))
        else:
            (ctx.folder / f"{name}.{suffix}").write_bytes(outcome[suffix])
    return found.missing
