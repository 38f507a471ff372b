"""Caveats: which failed checks and warnings bear on the results."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import pandas as pd

from catchrate.report import numbers
from catchrate.report.facts import lengths, raising, reporting
from catchrate.report.facts.intervals import designs
from catchrate.report.facts.models import indices
from catchrate.report.facts.rewording import finding, first_sentence
from catchrate.report.names import capital
from catchrate.report.results import Results
from catchrate.words import listed

MOST = 16  # in the paper. The supplement has the rest
# A warning has no code, so it is known by a phrase. A test looks for each in the file that writes it.
TOLD_ELSEWHERE = {  # by the ledger, the methods or the results or, if slight, by the supplement alone
    "has duplicates": "repeated_rows.sql",
    "invalid and left out": "judging.py",
    "and leaves out others": "lost_sets.sql",
    "so it is taken as not reported": "lost_sets.sql",
    "cannot be decided whether the index counts it": "undecided_fish.sql",
    "so it is withheld": "privacy.py",
    "so a log-normal interval is given there": "index_notes.py",
    "is off centre or implausibly narrow": "interval_cautions.py",
    "Mohn's ρ rests on": "answers.py",
    "Nothing was caught in": "remarks.py",
}
OF_THE_SOURCE = {  # the other warnings of loading ask the author about a file, and are not for a reader
    "public files hold the retained catch only": "published.py",
    "public files hide the squares": "wcpfc.py",
    "caught some shark": "iattc.py",
    "submitted in both number and weight": "iattc.py",
    "repeat another row": "repeats.py",
    "changes the catch rate": "omitted.py",
}
_TOLD_ELSEWHERE = re.compile("|".join([*TOLD_ELSEWHERE, r"^0\.\d+% of"]))  # or it is about under 1% of something
_OF_THE_SOURCE = re.compile("|".join(OF_THE_SOURCE))
_EFFORT = "so a change in the usual effort could pass for a change in the stock"


def about(results: Results, subjects: Sequence[str]) -> str:
    """What the subjects of a warning are called."""
    names, study = results.names, results.study
    analyses = [one.name for one in study.planned if one.name in subjects]
    called = [indices(results, analyses)] * bool(analyses)
    for subject in subjects:
        if study.catch and subject in study.catch.estimates:
            called.append(names.estimate(subject).the("estimate"))
        elif subject in study.all_compositions and subject not in analyses:
            called.append(f"length compositions, {lengths.title(results, subject)}")
        elif subject not in analyses:
            called.append(names.input(subject))
    return listed(dict.fromkeys(each.removeprefix("the ") for each in called))


def of_the_design(results: Results) -> list[str]:
    """Caveats in the paper's own words, which come before those that are taken from warnings."""
    found = []
    if years := reporting.years(results):
        found.append(
            f"Reporting appears to have changed in {numbers.years(years)}{reporting.where(results)}. The indices "
            "and catches that it touches should not be compared across that change."
        )
    drawn = [design for design in designs(results) if design.replicates or design.wald]
    if results.totals.vessels and any(not design.cluster for design in drawn):
        found.append(
            f"{results.names.effort.records.capitalize()} of one vessel or trip are alike, so intervals that take "
            "them as independent understate the uncertainty."
        )
    if results.names.effort.strata and results.fits:
        found.append(
            "The records are aggregated, so differences between vessels, and changes in gear or targeting within a "
            "stratum, cannot be standardized."
        )
    return found + raising.caveats(results)


def warnings(results: Results) -> list[tuple[str, str]]:
    """Every finding, after what it is about. Subjects that share a finding share its row."""
    return _grouped(results, [(row.subject, row.message) for row in _for_a_reader(results).itertuples()])


def _for_a_reader(results: Results) -> pd.DataFrame:
    rows = results.table("warnings")
    of_the_source = [bool(_OF_THE_SOURCE.search(message)) for message in rows["message"]]
    return rows[(rows["stage"] != "report") & ((rows["stage"] != "load") | pd.Series(of_the_source, dtype=bool))]


def caveats(results: Results) -> list[tuple[str, str]]:
    """Those that bear on an index or a catch."""
    checks, rows = results.table("fit_checks"), _for_a_reader(results)
    failed = [(row.analysis, row.message) for row in checks[checks["passed"].eq(False)].itertuples()]
    others = [
        (row.subject, row.message)
        for row in rows[rows["stage"] != "failed"].itertuples()
        if row.subject != "reporting"
        and not _TOLD_ELSEWHERE.search(row.message)
        and not any(name == row.subject and text in row.message for name, text in failed)
    ]
    # A finding that several analyses share is told once. Their figures, after its colon, are in the supplement.
    heads = Counter(message.partition(": ")[0] for _, message in failed)
    failed = [(name, head if heads[head := text.partition(": ")[0]] > 1 else text) for name, text in failed]
    with_effort = checks["message"][checks["check"] == "effort"].tolist()
    failed = [
        (name, f"{first_sentence(text)}, {_EFFORT}." if any(each.startswith(text) for each in with_effort) else text)
        for name, text in failed
    ]
    planned = {one.name for one in results.study.planned}
    # What is wrong with the data bears on every result, so it comes first.
    return _grouped(
        results, sorted(failed + others, key=lambda pair: (not _OF_THE_SOURCE.search(pair[1]), pair[0] in planned))
    )


def _grouped(results: Results, messages: list[tuple[str, str]]) -> list[tuple[str, str]]:
    subjects: dict[str, dict[str, None]] = defaultdict(dict)
    for subject, message in messages:
        subjects[finding(message, results.names, results.study)][subject] = None
    found: dict[str, list[str]] = defaultdict(list)
    for text, named in subjects.items():
        found[capital(about(results, list(named)))].append(text)
    return [(subject, text) for subject, texts in found.items() for text in texts]
