"""What an index of a part of the catch counted."""

from collections.abc import Iterator
from typing import NamedTuple

from catchrate.report import conditions
from catchrate.report.results import Results


class Count(NamedTuple):
    analyses: list[str]
    fish: str  # such as "females of at least 150 cm". Nothing, if the condition is not a simple one
    share: float  # of the catch
    undecided: float  # the share of the catch that lacked what the condition needs
    imputed: bool


def counts(results: Results) -> Iterator[Count]:
    """One for each analysis as the study writes it."""
    for key, analysis in results.study.analyses.items():
        members = [fit.name for fit in results.fits if fit.planned.source == key]
        if not (analysis.count and members):
            continue
        rows = results.query("from results.counted_fish where list_contains(?, analysis)", members)
        fish, counted, undecided = rows[["fish", "counted", "undecided"]].sum()
        decided = fish if analysis.undecided == "impute" else fish - undecided
        is_open = results.mask.expression(analysis.count) == analysis.count
        words = conditions.fish(analysis.count, results.names.variable) * is_open
        yield Count(members, words, counted / (decided or 1), undecided / (fish or 1), analysis.undecided == "impute")
