"""paper.md, from the Jinja templates in reports/."""

import re
from collections.abc import Mapping
from functools import partial
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from ruamel.yaml import YAML

from catchrate.report import check_findings, findings, numbers
from catchrate.report.catalogue import Catalogue
from catchrate.report.markdown import Markdown, escape, pipe_table
from catchrate.report.results import ALL, PARTS, Results
from catchrate.resources import bundled
from catchrate.stats.catalogue import FAMILIES
from catchrate.words import counted, listed

FILTERS = {
    "number": numbers.number,
    "exact": numbers.exact,
    "percent": numbers.percent,
    "whole": lambda value: numbers.whole([value])[0],
    "amount": lambda value: numbers.amount([value])[0],
    "decimals": lambda value, decimals: numbers.fixed(decimals)([value])[0],
    "signed": lambda value, decimals: numbers.signed(decimals)([value])[0],
    "years": numbers.years,
    "span": numbers.span,
    "listed": listed,
    "counted": counted,
    "family_title": lambda name: FAMILIES[name].title,
}


class Bibliography:
    """The works of reports/references.yml that the text has cited so far."""

    def __init__(self) -> None:
        self._works = YAML(typ="safe").load(bundled("reports") / "references.yml")
        self._cited: set[str] = set()

    def cite(self, *keys: str) -> str:
        self._cited.update(keys)
        return f"({'; '.join(self._works[key]['cite'] for key in keys)})"

    def entries(self, own: str) -> list[Markdown]:
        """With the author's own, each a paragraph or an item of a list, in one alphabetical order."""
        theirs = [
            re.sub(r"^(?:[-*]|\d+\.) +", "", entry.strip()) for entry in re.split(r"\n\n+|\n(?=[-*] |\d+\. )", own)
        ]
        ours = [self._works[key]["entry"] for key in self._cited]
        return [Markdown(entry) for entry in sorted(filter(None, {*theirs, *ours}), key=str.casefold)]


def paper_text(results: Results, catalogue: Catalogue, sections: Mapping[str, Markdown]) -> str:
    def finalize(value: Any) -> Markdown:
        return value if isinstance(value, Markdown) else escape(results.mask(str(value)))

    environment = Environment(
        loader=FileSystemLoader(bundled("reports")),
        finalize=finalize,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        comment_start_string="<#",  # since {#name} is an anchor in Markdown
        comment_end_string="#>",
    )
    environment.filters |= FILTERS
    environment.tests["known"] = numbers.known
    bibliography = Bibliography()
    text = environment.get_template("paper.md.j2").render(
        results=results,
        study=results.study,
        paper=results.study.paper,
        species=results.study.species.name,
        text=sections,
        catalogue=catalogue,
        table=partial(catalogue.refer, "table"),
        figure=partial(catalogue.refer, "figure"),
        appendix=catalogue.appendix,
        see=_see,
        cite=bibliography.cite,
        bibliography=bibliography,
        pipe_table=partial(pipe_table, mask=results.mask),
        findings=findings,
        check_findings=check_findings,
        version=version("catchrate"),
        ALL=ALL,
        PARTS=PARTS,
        FAMILIES=FAMILIES,
    )
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


def footer(results: Results) -> str:
    paper = results.study.paper
    if paper.citation is not None:
        return paper.citation
    body = paper.meeting or (
        "the ICCAT Standing Committee on Research and Statistics" if paper.style == "iccat" else ""
    )
    owner = "author's" if len(paper.authors) == 1 else "authors'"
    return f"Working paper{f' submitted to {body}' * bool(body)}. Not to be cited without the {owner} permission."


def _see(*references: Markdown) -> Markdown:
    """Those of the tables and figures that the paper has, in brackets after a space."""
    present = [reference for reference in references if reference]
    return Markdown(f" ({'; '.join(present)})" * bool(present))
