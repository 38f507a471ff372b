"""Caveats: the findings of failed checks and of warnings, without the advice that only the terminal gives."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from catchrate.report import numbers
from catchrate.report.findings import lengths, reporting
from catchrate.report.findings.intervals import designs
from catchrate.report.findings.models import indices
from catchrate.report.names import ALL, Names, capital
from catchrate.report.results import Results
from catchrate.study import Study
from catchrate.words import listed

MOST = 16  # in the paper. The supplement has every warning
_FIRST_SENTENCE = re.compile(r".*?[.?!](?= +[^a-z0-9]| +[a-z]+[._][a-z]|$)")
_ADVICE = re.compile(
    r"(?:[;:,] (?:so |and |then )?)(?:check|give|add|use|try|see|look|correct|consider) .*", re.IGNORECASE
)
_ROW = re.compile(r" \((?:the first is|see) [^()]*\)")
_LEVEL = re.compile(r"(\w+)\[([^\]]*)\]")
_KEY = re.compile(r"\b(?:inputs|catch|results|marts|paper|checks)\.([a-z_0-9.]*[a-z0-9])")
_TOLD_ELSEWHERE = re.compile(  # by the ledger, the methods or the results or, if slight, by the supplement alone
    r"duplicates|are invalid|is invalid|It takes [\d,]+ \w+ and leaves out|so it is withheld"
    r"|log-normal interval is given|cannot be decided|^0\.\d+% of|Mohn's ρ rests on|^Nothing was caught in \d"
)
_FIRST_KEPT, _KEPT = 0xF0000, "[\U000f0000-\U000f0fff]"  # characters for private use
_EFFORT = "so a change in the usual effort could pass for a change in the stock"
_COVERAGE = re.compile(r"(Coverage is above) 1(.*\(at most )([\d.]+)")


def finding(message: str, names: Names, study: Study) -> str:
    """A warning's first sentence, with the paper's names in place of keys and columns."""
    text = _ADVICE.sub("", _ROW.sub("", _first_sentence(re.sub(_KEPT, "", message))))
    text = re.sub(r"(?<=[ (])-(?=\d)", "−", text)
    text = re.sub(r"\(1\|[^()]*\)|\b(?:ns|s|cyclic|field)\([^()]*\)", lambda term: names.term(term[0]), text)
    text = re.sub(r"\]:(?=\w+\[)", "] with ", text)
    text = _LEVEL.sub(lambda level: level[2] if level[1] == "year" else f"{level[1]} {level[2]}", text)
    text = re.sub(r"\b[a-z]\w*(?::[a-z]\w*)+", lambda term: names.term(term[0]), text)
    text = _COVERAGE.sub(lambda match: f"{match[1]} 100%{match[2]}{float(match[3]):.0%}", text)
    text, kept = _places(text, names, study)
    text = re.sub(r"\b(trip|vessel|cruise|station) clusters\b", r"\1s", text)
    text = _KEY.sub(lambda key: f"the {names.input(key[1].split('.')[-1])}", text)
    for column in {*study.columns_used, "lat", "lon"} - {"hooks", "year", "area"}:
        if (name := names.variable(column)) not in text:
            text = re.sub(rf"(?<![\w-]){re.escape(column)}(?![\w-])", name.replace("\\", r"\\"), text)
    text = re.sub(r"\b[a-z0-9]+(?:_[a-z0-9]+)+\b", lambda key: key[0].replace("_", " "), text)
    if names.effort.strata:
        text = re.sub(r"(?<!data )(?<!is )\bset(s?)\b", lambda word: "strata" if word[1] else "stratum", text)
    text = re.sub(r"\b(?:\d{4}(?:-\d{4})?, )*\d{4}(?:-\d{4})?(?: and \d{4})?\b(?![,.-]\d)", _years, text)
    return f"{capital(re.sub(_KEPT, lambda match: kept[ord(match[0]) - _FIRST_KEPT], text))}."


def _first_sentence(message: str) -> str:
    """Without its stop."""
    text = " ".join(message.split())
    first = _FIRST_SENTENCE.match(text)
    return (first[0] if first else text).rstrip(".")


def _places(text: str, names: Names, study: Study) -> tuple[str, list[str]]:
    """With a mark in place of each mention of areas or a region, and the names that the marks stand for."""
    kept: list[str] = []

    def mark(name: str) -> str:
        kept.append(name)
        return chr(_FIRST_KEPT + len(kept) - 1)

    def regions(match: re.Match[str]) -> str:
        pairs = re.findall(rf"({region}) (\([^()]*\))", match[1])
        own = [pair for pair in pairs if pair[0] != ALL] or pairs
        return listed(
            f"{mark(names.region(name).called('region'))} {years}" if study.regions else years[1:-1]
            for name, years in own
        )

    area, region = (
        "|".join(map(re.escape, sorted(keys, key=len, reverse=True)))
        for keys in (study.area_names, [ALL, *study.regions])
    )
    text = re.sub(rf"\bregion ((?:(?:, | and )?(?:{region}) \([^()]*\))+)", regions, text)
    text = re.sub(
        rf"\bareas? ((?:{area})(?:(?:, | and )(?:{area}))*)(?!\w)",
        lambda match: mark(names.areas(re.findall(rf"(?<!\w)(?:{area})(?!\w)", match[1]))),
        text,
    )
    return text, kept


def _years(match: re.Match[str]) -> str:
    ends = [[int(year) for year in piece.split("-")] for piece in re.split(", | and ", match[0])]
    if not all(1800 < each[0] <= each[-1] < 2200 for each in ends):
        return match[0]
    years = numbers.years(year for each in ends for year in range(each[0], each[-1] + 1))
    return years.replace(" and ", ", ") if match.string[match.end() :].startswith(" and ") else years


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
    drawn = [design for design in designs(results) if design.replicates]
    if results.totals.vessels and any(not design.cluster for design in drawn):
        found.append(
            f"{results.names.effort.records.capitalize()} of one vessel or trip are alike, so a bootstrap that "
            "resamples them one by one understates the uncertainty."
        )
    if results.names.effort.strata and results.fits:
        found.append(
            "The records are aggregated, so differences between vessels, and changes in gear or targeting within a "
            "stratum, cannot be standardized."
        )
    return found


def warnings(results: Results) -> list[tuple[str, str]]:
    """Every finding, after what it is about. Subjects that share a finding share its row."""
    rows = results.table("warnings")
    return _grouped(results, [(row.subject, row.message) for row in rows[rows["stage"] != "report"].itertuples()])


def caveats(results: Results) -> list[tuple[str, str]]:
    """Those that bear on an index or a catch."""
    checks, rows = results.table("fit_checks"), results.table("warnings")
    failed = [(row.analysis, row.message) for row in checks[checks["passed"].eq(False)].itertuples()]
    others = [
        (row.subject, row.message)
        for row in rows[~rows["stage"].isin(["report", "failed"])].itertuples()
        if row.subject != "reporting"
        and not _TOLD_ELSEWHERE.search(row.message)
        and not any(name == row.subject and text in row.message for name, text in failed)
    ]
    # A finding that several analyses share is told once. Their figures, after its colon, are in the supplement.
    heads = Counter(message.partition(": ")[0] for _, message in failed)
    failed = [(name, head if heads[head := text.partition(": ")[0]] > 1 else text) for name, text in failed]
    with_effort = checks["message"][checks["check"] == "effort"].tolist()
    failed = [
        (name, f"{_first_sentence(text)}, {_EFFORT}." if any(each.startswith(text) for each in with_effort) else text)
        for name, text in failed
    ]
    planned = {one.name for one in results.study.planned}
    # What is wrong with the data bears on every result, so it comes first.
    return _grouped(results, sorted(failed + others, key=lambda pair: pair[0] in planned))


def _grouped(results: Results, messages: list[tuple[str, str]]) -> list[tuple[str, str]]:
    subjects: dict[str, dict[str, None]] = defaultdict(dict)
    for subject, message in messages:
        subjects[finding(message, results.names, results.study)][subject] = None
    found: dict[str, list[str]] = defaultdict(list)
    for text, named in subjects.items():
        found[capital(about(results, list(named)))].append(text)
    return [(subject, text) for subject, texts in found.items() for text in texts]
