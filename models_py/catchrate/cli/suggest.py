"""`catchrate suggest`. All that it prints is YAML: the evidence as comments, and then the lines for the study."""

import re
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from catchrate.assist.suggest import Question
from catchrate.estimate.wording import as_strata
from catchrate.output.folder import SUGGESTIONS
from catchrate.pipeline import STAGES
from catchrate.pipeline.request import RunRequest
from catchrate.pipeline.runs import prepared
from catchrate.progress import Progress
from catchrate.report.drawing import draw_all
from catchrate.report.exhibits import Figure, Table
from catchrate.report.privacy import Mask
from catchrate.reuse import NoCache
from catchrate.study import read_study
from catchrate.terminal import aligned, escaped, typed, yaml_text
from catchrate.warehouse.records import effort_of
from catchrate.words import counted
from catchrate.workers import InProcess

WIDTH = 110


class _Stages(Progress):
    def stage(self, name: str) -> None:
        print(f"{name} ...", file=sys.stderr, flush=True)


def print_suggestion(question: Question, study_file: Path, out: Path | None, data: Path | None) -> None:
    request, progress = RunRequest.of(study_file, out, data, until="transform"), _Stages()
    study = read_study(request.study_file)
    needed = question.needs(study, request.data)
    with prepared(request.choose(STAGES), needed, request, progress) as db:
        progress.stage(question.name)
        suggestion = question.answer(db, study, needed)
        doubts, worded = _doubts(db), as_strata if effort_of(db, study).strata else str
        figures = _write_figures(suggestion.figures, request.out / SUGGESTIONS, question.name)
    evidence = [_paragraph(part, worded) for part in (*suggestion.evidence, doubts)]
    paragraphs = [*evidence, figures, _paragraph(suggestion.advice, worded)]
    comment = [line for lines in paragraphs if lines for line in (*lines, "")][:-1]
    print(*(f"# {escaped(line)}".rstrip() for line in comment), *_yaml(suggestion.lines), sep="\n")


def _doubts(db: DuckDBPyConnection) -> str:
    """What a run would have told of the data."""
    invalid, warnings = db.execute(
        """select (select coalesce(sum(rows), 0) from results.row_counts where stage = 'invalid'),
                  (select count(*) from results.warnings)"""
    ).fetchall()[0]
    found = [counted(number, noun) for number, noun in ((invalid, "invalid row"), (warnings, "warning")) if number]
    return f"Reading the data gave {' and '.join(found)}, which `catchrate run` lists." if found else ""


def _write_figures(figures: Sequence[Figure], folder: Path, kind: str) -> list[str]:
    """In place of the last ones of this kind. Returns the lines that list them."""
    files, missing = draw_all(figures, (), Mask({}), InProcess(), NoCache())
    folder.mkdir(exist_ok=True)
    for old in folder.glob(f"{kind}_*.png"):
        if re.fullmatch(rf"{kind}_(map|aic|trend|catch_\d+|shares|years)", old.stem):
            old.unlink()
    lines = ["Figures (confidential: they show single vessels or positions):"] * bool(figures)
    for figure, file in zip(figures, files, strict=True):
        path = folder / f"{kind}_{figure.name}.png"
        if isinstance(file, dict):
            path.write_bytes(file["png"])
        lines.append(f"  {typed(path)}: {figure.caption if isinstance(file, dict) else f'not drawn ({file})'}")
    if missing:
        lines.append(f"  No installed font has the characters {missing[:20]}, so they are drawn as boxes.")
    return lines


def _paragraph(part: str | Table, worded: Callable[[str], str]) -> list[str]:
    if isinstance(part, str):
        return textwrap.wrap(worded(part), WIDTH, break_long_words=False, break_on_hyphens=False)
    header = [worded(column.heading) for column in part.columns]
    right = [not column.is_text for column in part.columns]
    rows = list(zip(*(column.cells for column in part.columns), strict=True))
    return [*_paragraph(part.caption, worded), *aligned(header, rows, right, "  ").split("\n")]


def _yaml(value: dict[str, Any], indent: str = "") -> Iterator[str]:
    """In the manual's style, so that the lines fit under a key that the study already has."""
    for key, entry in value.items():
        start = f"{indent}{_scalar(key)}:"
        if isinstance(entry, dict):
            yield start
            yield from _yaml(entry, indent + "  ")
        elif isinstance(entry, list) and isinstance(entry[0], dict):
            yield start
            for item in entry:
                first, *rest = _yaml(item, indent + "    ")
                yield from (f"{indent}  - {first.lstrip()}", *rest)
        elif isinstance(entry, list):
            yield f"{start} [{', '.join(map(_scalar, entry))}]"
        elif len(text := _scalar(entry)) > WIDTH:
            # YAML reads the line break in a text as the space that was there.
            pieces = re.findall(rf".{{1,{WIDTH - 20}}}$|.{{{WIDTH - 30},}}?',(?= ')|.+", text)
            yield from (f"{start} {pieces[0]}", *(f"{indent} {piece}" for piece in pieces[1:]))
        else:
            yield f"{start} {text}"


def _scalar(value: str | float) -> str:
    return yaml_text(value, r"[A-Za-z][\w <>=.-]*(?<! )") if isinstance(value, str) else f"{value:g}"
