"""contents.txt: the exhibits, sections and placeholders that the author can use. `catchrate report` prints it."""

from collections.abc import Collection, Iterable
from textwrap import fill, shorten

from catchrate.report.catalogue import Catalogue
from catchrate.report.contents import GENERATED_SECTIONS
from catchrate.report.results import Results
from catchrate.report.text.author import SECTIONS
from catchrate.report.text.placeholders import KEYS, SIMPLE

WIDTH = 110


def guide(results: Results, catalogue: Catalogue, written: Collection[str]) -> str:
    paper = results.study.paper
    entries = sorted(catalogue.entries, key=lambda entry: (not entry.in_paper, entry.exhibit.kind != "table"))
    rows = [(entry.label, entry.exhibit) for entry in entries] + [("left out", each) for each in catalogue.omitted]
    room = min(max((len(exhibit.key) for _, exhibit in rows), default=0), 50)
    lines = ["Exhibits. Cite one as {KEY}. Under paper.exhibits, give KEY: paper, supplement or omit, or a caption."]
    for label, exhibit in rows:
        lines.append(
            f"  {label:<11}{exhibit.key:<{room}}  {shorten(exhibit.caption, WIDTH - room - 15, placeholder=' ...')}"
        )

    lines += [
        "",
        "Placeholders. YEAR may be first or last, and COLUMN is any column of that table.",
        _wrapped(f"{{{name}}}" for name in SIMPLE),
    ]
    for name, keys in KEYS.items():
        if len(table := results.table(name)):
            choices = [f"{key.upper()}: {', '.join(map(str, table[key].unique()))}" for key in keys if key != "year"]
            lines.append(f"  {{{name}.{'.'.join(map(str.upper, keys))}.COLUMN}}  {'; '.join(choices)}".rstrip())

    lines += ["", f"Sections, as files in {paper.text} (* replaces generated text, which {{generated}} brings back)."]
    lines.append(_wrapped(f"{name}.md{'*' * (name in (*GENERATED_SECTIONS, *SECTIONS[:4]))}" for name in SECTIONS))
    to_do = [f"write {name}.md" for name in ("introduction", "discussion") if name not in written]
    to_do += [f"give paper.{key}" for key in ("authors", "fleet", "source") if not getattr(paper, key)]
    to_do += [
        f"check the generated {name} (or write {name}.md)"
        for name in ("resume", "resumen")
        if paper.style == "iccat" and name not in written
    ]
    return "\n".join([*lines, *["", f"Before you hand it in: {'; '.join(to_do)}."] * bool(to_do)]) + "\n"


def _wrapped(words: Iterable[str]) -> str:
    return fill(" ".join(words), WIDTH, initial_indent="  ", subsequent_indent="  ")
