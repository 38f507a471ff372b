"""What a run says when it ends."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from contextlib import closing

from duckdb import DuckDBPyConnection

from catchrate.context import Notice
from catchrate.effort import Effort
from catchrate.output.record import read_record
from catchrate.pipeline.outcome import Outcome
from catchrate.resources import GUIDE
from catchrate.stats.catalogue import units_called
from catchrate.study import parse_study
from catchrate.terminal import typed, visible
from catchrate.warehouse.database import FILE_NAME, connect_read_only, has_table
from catchrate.warehouse.records import effort_of
from catchrate.words import counted

MOST_WARNINGS = 12
ALWAYS_SHOWN = ("assessment", "confidentiality")  # they say what was withheld, and name the key
FORMATS = ("html", "docx", "pdf")


def print_summary(outcome: Outcome, guide: bool = False) -> None:
    """With `guide`, it ends with the exhibits and placeholders."""
    record = read_record(outcome.out)
    with closing(connect_read_only(outcome.out / FILE_NAME)) as db:
        effort = effort_of(db, parse_study(record.study))
        lines = [*_ledger(db), *_fits(db, effort), *_estimates(db)]
        checks = _failed_checks(db)
    if outcome.reused:
        lines.append(f"Reused from an earlier run: {', '.join(outcome.reused)}.")
    if outcome.unchanged:
        lines.append("Nothing has changed, so the paper stands as it was.")
    if lines:
        print("\n".join(lines), flush=True)

    _print_warnings(outcome, checks)
    if outcome.failed:
        print("Failed (the rest was written):", *_listed(outcome.failed), sep="\n", file=sys.stderr)
    for path in outcome.kept:
        print(f"Your changed {path.name} is kept as {path}")

    if record.status == "stopped":
        print(f"Stopped after {list(record.seconds)[-1]}. To see its tables: catchrate sql {typed(outcome.out)}")
        return
    print(f"Tables: {outcome.out / 'tables'}")
    for document, label in (("paper", "Paper: "), ("supplement", "Supplement:")):
        names = [f"{document}.{suffix}" for suffix in FORMATS if f"{document}.{suffix}" in record.files]
        for name in names or {f"{document}.md"} & set(record.files):
            print(f"{label} {outcome.out / name}")
    if GUIDE in record.files:
        lines = (outcome.out / GUIDE).read_text(encoding="utf-8").splitlines()
        to_do = [line for line in lines if line.startswith("Before you hand it in")]
        for line in ["", *lines] if guide else to_do:
            print(visible(line))


def _print_warnings(outcome: Outcome, checks: set[tuple[str, str]]) -> None:
    """A model's failed checks are all shown, however many other warnings there are."""
    if not outcome.warnings:
        return
    shown = [
        notice
        for position, notice in enumerate(outcome.warnings)
        if position < MOST_WARNINGS
        or notice.subject in ALWAYS_SHOWN
        or any(name == notice.subject and text in notice.message for name, text in checks)
    ]
    print(f"{counted(len(outcome.warnings), 'warning')}:", *_listed(shown), sep="\n", file=sys.stderr)
    if more := len(outcome.warnings) - len(shown):
        print(f"  and {more} more in {outcome.out / 'tables' / 'warnings.csv'}", file=sys.stderr)


def _listed(notices: Sequence[Notice]) -> list[str]:
    lines = [visible(" ".join(f"{notice.subject}: {notice.message}".split())) for notice in notices]
    width = shutil.get_terminal_size().columns - 1 if sys.stderr.isatty() else sys.maxsize
    return [textwrap.fill(line, width, initial_indent="  - ", subsequent_indent="    ") for line in lines]


def _ledger(db: DuckDBPyConnection) -> list[str]:
    rows = _rows(
        db,
        "row_counts",
        """select input, sum(rows) filter (stage = 'read'), sum(rows) filter (stage = 'used')
           from results.row_counts group by input order by input != 'sets', input""",
    )
    return [f"{name}: {counted(read, 'row')} read, {used:,} used" for name, read, used in rows]


def _fits(db: DuckDBPyConnection, effort: Effort) -> list[str]:
    rows = _rows(
        db,
        "fits",
        "select analysis, family, sets, replicates, intervals, cluster from results.fits where status = 'ok'",
    )
    return [
        f"Index {name}: {family} on {counted(sets, effort.record, effort.records)}, "
        + ("Wald intervals" if intervals == "wald" else counted(replicates or 0, "replicate"))
        + (f", with {units_called(cluster)} as units" if cluster and (replicates or intervals == "wald") else "")
        for name, family, sets, replicates, intervals, cluster in rows
    ]


def _estimates(db: DuckDBPyConnection) -> list[str]:
    rows = _rows(
        db,
        "catch_estimates",
        """select estimate, min(year), max(year), any_value(cluster) filter (coalesce(number_cv, tonnes_cv) > 0)
           from results.catch_estimates left join results.catch_methods using (estimate) group by 1 order by 1""",
    )
    return [
        f"Catch {name}: {first} to {last}" + (f", with {units_called(cluster)} as units" if cluster else "")
        for name, first, last, cluster in rows
    ]


def _failed_checks(db: DuckDBPyConnection) -> set[tuple[str, str]]:
    return set(_rows(db, "fit_checks", "select analysis, message from results.fit_checks where not passed"))


def _rows(db: DuckDBPyConnection, table: str, query: str) -> list[tuple]:
    return db.execute(query).fetchall() if has_table(db, "results", table) else []
