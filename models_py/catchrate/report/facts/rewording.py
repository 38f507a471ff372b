"""A warning's finding in the paper's words, without the advice that only the terminal gives."""

import re

from catchrate.estimate.wording import as_strata
from catchrate.report import numbers
from catchrate.report.names import ALL, Names
from catchrate.study import Study
from catchrate.words import capital, listed

_FIRST_SENTENCE = re.compile(r".*?[.?!](?= +[^a-z0-9]| +[a-z]+[._][a-z]|$)")
_ADVICE = re.compile(
    r"(?:[;:,] (?:so |and |then )?)(?:check|give|add|use|try|see|look|correct|consider) .*", re.IGNORECASE
)
_ROW = re.compile(r" \((?:the first is|see) [^()]*\)")
_LEVEL = re.compile(r"(\w+)\[([^\]]*)\]")
_KEY = re.compile(r"\b(?:inputs|catch|results|marts|paper|checks)\.([a-z_0-9.]*[a-z0-9])")
_FIRST_KEPT, _KEPT = 0xF0000, "[\U000f0000-\U000f0fff]"  # characters for private use
_COVERAGE = re.compile(r"(Coverage is above) 1(.*\(at most )([\d.]+)")


def finding(message: str, names: Names, study: Study) -> str:
    """A warning's first sentence, with the paper's names in place of keys and columns."""
    text = _ADVICE.sub("", _ROW.sub("", first_sentence(re.sub(_KEPT, "", message))))
    text = re.sub(r"(?<=[ (])-(?=\d)", "−", text)
    text = re.sub(r"\(1\|[^()]*\)|\b(?:ns|s|cyclic|field)\([^()]*\)", lambda term: names.term(term[0]), text)
    text = re.sub(r"\]:(?=\w+\[)", "] with ", text)
    text = _LEVEL.sub(lambda level: level[2] if level[1] == "year" else f"{level[1]} {level[2]}", text)
    text = re.sub(r"\b[a-z]\w*(?::[a-z]\w*)+", lambda term: names.term(term[0]), text)
    text = _COVERAGE.sub(lambda match: f"{match[1]} 100%{match[2]}{float(match[3]):.0%}", text)
    text, kept = _places(text, names, study)
    text = re.sub(r"\b(cruise|station) clusters\b", r"\1s", text)
    text = _KEY.sub(lambda key: f"the {names.input(key[1].split('.')[-1])}", text)
    for column in {*study.columns_used, "lat", "lon"} - {"hooks", "year", "area"}:
        if (name := names.variable(column)) not in text:
            text = re.sub(rf"(?<![\w-]){re.escape(column)}(?![\w-])", name.replace("\\", r"\\"), text)
    text = re.sub(r"\b[a-z0-9]+(?:_[a-z0-9]+)+\b", lambda key: key[0].replace("_", " "), text)
    if not names.effort.in_hooks:
        text = re.sub(r"\bhooks\b(?! per| between)", "effort", text)
    if names.effort.strata:
        text = as_strata(text)
    text = re.sub(r"\b(?:\d{4}(?:-\d{4})?, )*\d{4}(?:-\d{4})?(?: and \d{4})?\b(?![,.-]\d)", _years, text)
    return f"{capital(re.sub(_KEPT, lambda match: kept[ord(match[0]) - _FIRST_KEPT], text))}."


def first_sentence(message: str) -> str:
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
        lambda match: mark(names.areas(re.findall(rf"(?<!\w)(?:{area})(?!\w)", str(match[1])))),
        text,
    )
    return text, kept


def _years(match: re.Match[str]) -> str:
    ends = [[int(year) for year in piece.split("-")] for piece in re.split(", | and ", match[0])]
    if not all(1800 < each[0] <= each[-1] < 2200 for each in ends):
        return match[0]
    years = numbers.years(year for each in ends for year in range(each[0], each[-1] + 1))
    return years.replace(" and ", ", ") if match.string[match.end() :].startswith(" and ") else years
