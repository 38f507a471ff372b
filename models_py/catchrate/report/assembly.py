"""The steps of the report, in order."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from catchrate.context import THE_PAPER, Context
from catchrate.findings import Finding
from catchrate.report import fonts
from catchrate.report.assessment import write_assessment
from catchrate.report.catalogue import Catalogue, Entry, placed
from catchrate.report.contents import OWN, RECORDS, exhibits_of
from catchrate.report.documents import write_documents
from catchrate.report.exhibits import Exhibit, Figure, Written
from catchrate.report.facts import catch
from catchrate.report.figures.drawing import draw_all
from catchrate.report.privacy.mask import mask_for
from catchrate.report.privacy.previous import quotable
from catchrate.report.results import Fail, Results, Warn
from catchrate.report.share import confidentiality, share_files, share_tables
from catchrate.report.text.author import AuthorText
from catchrate.report.text.queries import own_tables
from catchrate.report.text.writer import Writer, margins
from catchrate.resources import GUIDE


def assemble(ctx: Context) -> list[tuple[str, str, Finding]]:
    """Write the files, and return the stage, subject and finding of each warning. The warehouse is only read."""
    findings: list[tuple[str, str, Finding]] = []

    def warn(subject: str, finding: Finding) -> None:
        findings.append(("report", subject, finding))

    def fail(finding: Finding) -> None:
        findings.append(("failed", THE_PAPER, finding))

    results = Results(ctx.db, ctx.study, mask_for(ctx.db, ctx.study))
    results.previous = quotable(ctx, results.disclosure.withheld)
    for finding in confidentiality(results):
        warn("confidentiality", finding)
    for finding in (*results.names.unknown(), *catch.unmatched_stocks(results)):
        warn("paper", finding)

    write_assessment(results, ctx.folder / "assessment", warn)
    author = AuthorText(results, ctx.study_folder / ctx.study.paper.text, warn)
    entries, undrawn = drawn(ctx, results, _exhibits(ctx, results, author, warn, fail), fail)
    catalogue = Catalogue(entries, results.mask)
    writer = Writer(results, catalogue, author.sections(catalogue), fail)
    texts = {name: writer.document(name) for name in (["paper", "supplement"] if catalogue.supplement else ["paper"])}
    files = figure_files(entries) | author.pictures
    images = {name for name in files if name.endswith(".png")}
    files |= {f"{name}.md": text.encode() for name, text in texts.items()}
    files[GUIDE] = author.guide(catalogue).encode()
    (ctx.folder / "figures").mkdir(exist_ok=True)
    for name, content in files.items():
        (ctx.folder / name).write_bytes(content)
    with ThreadPoolExecutor(1) as thread:  # the documents are mostly a wait for pandoc and Typst
        shared = thread.submit(share_tables, results, ctx.folder)
        unprinted = write_documents(ctx, texts, images, margins(results), fail)
    shared.result()
    if missing := "".join(dict.fromkeys(undrawn + unprinted)):
        warn("fonts", fonts.missing_font(missing))
    share_files(results, ctx.folder)
    return findings


def figure_files(entries: list[Entry]) -> dict[str, bytes]:
    return {f"figures/{each.name}.{suffix}": content for each in entries for suffix, content in each.files.items()}


def draw_the_records(ctx: Context) -> None:
    """Put in the cache the figures that need no estimate."""
    results = Results(ctx.db, ctx.study, mask_for(ctx.db, ctx.study))
    figures = [
        each for make in exhibits_of(ctx.study).get(RECORDS, ()) for each in make(results) if isinstance(each, Figure)
    ]
    draw_all(figures, ctx.study.paper.vector, results.mask, ctx.workers, ctx.cache)


def _exhibits(ctx: Context, results: Results, author: AuthorText, warn: Warn, fail: Fail) -> list[Entry]:
    """The exhibits in the order of their numbers. One that cannot be made fails alone, to save the rest."""
    made: list[tuple[str, Exhibit]] = []
    for heading, makers in exhibits_of(ctx.study).items():
        for make in makers:
            try:
                made += [(heading, exhibit) for exhibit in make(results)]
            except Exception as error:
                fail(Finding("part_left_out", part=make.__name__, error=f"{type(error).__name__}: {error}"))
    queried = own_tables(results, [author.folder, (ctx.out or ctx.folder) / "dbt" / "models"], warn, fail)
    taken = {(exhibit.kind, exhibit.topic) for _, exhibit in made}
    for exhibit in [*queried, *author.exhibits]:
        if (exhibit.kind, exhibit.topic) in taken:
            warn(exhibit.key, Finding("duplicate_exhibit", kind=exhibit.kind))
        taken.add((exhibit.kind, exhibit.topic))
        made.append((OWN, exhibit))

    def follows_the_text(each: Entry) -> bool:
        return not isinstance(each.exhibit, Written) or each.exhibit.section == "appendix" or each.place != "paper"

    return sorted(placed(made, ctx.study.paper.exhibits, partial(warn, "paper")), key=follows_the_text)


def drawn(ctx: Context, results: Results, entries: list[Entry], fail: Fail) -> tuple[list[Entry], str]:
    """The entries, with each figure's files or else without that figure; and the characters that no font has."""
    shown = [(each, each.exhibit) for each in entries if isinstance(each.exhibit, Figure) and each.place != "omit"]
    figures = [figure for _, figure in shown]
    outcomes, missing = draw_all(figures, ctx.study.paper.vector, results.mask, ctx.workers, ctx.cache)
    for (entry, figure), outcome in zip(shown, outcomes, strict=True):
        if isinstance(outcome, Exception):
            fail(Finding("part_left_out", part=figure.key, error=str(outcome)))
            entries = [each for each in entries if each is not entry]
        else:
            entry.files = outcome
    return entries, missing
