"""What a reader must be told of an index and of how its intervals were got. A note's first sentence is its finding."""

from collections.abc import Iterator

import numpy as np

from catchrate.estimate.index.series import EstimatedIndex, years_without_index
from catchrate.estimate.spatial.squares import areas_lie_apart
from catchrate.stats.catalogue import units_called
from catchrate.stats.prediction.grid_rows import grid_of
from catchrate.stats.prediction.integration import holds_year
from catchrate.stats.prediction.reference import moving_with, tied_to
from catchrate.stats.uncertainty.intervals import FEW_REPLICATES, FEW_UNITS, WIDEST
from catchrate.study.analyses import Analysis
from catchrate.words import spans


def notes_on(index: EstimatedIndex, analysis: Analysis) -> Iterator[str]:
    for each in index.indices.values():
        yield from each.notes
    yield from _on_series(index, analysis)
    for link in index.links:
        yield (
            f"The trend rests on one {link.column}: only {link.column}[{link.level}] links "
            f"{spans(link.years)} to the other years. No interval is narrower than the Wald one, and none "
            f"allows for a change in how it fished. Compare the index without {link.column} in the formula."
        )
    if (analysis.uses_wald or index.drawn) and index.yearly.units.unreplicated:
        yield (
            f"The index has no interval, since no year has two {units_called(index.settings.cluster)} to show how "
            "much they differ. If the sets are independent, as at a survey's stations, give bootstrap: {cluster: none}."
        )
    elif analysis.uses_wald or index.drawn:
        yield from _on_units(index)
        yield from _on_wald(index) if analysis.uses_wald else _on_bootstrap(index)
        if years := _years(index, index.yearly.absolute.se > 0.9 * WIDEST):
            yield f"The data say next to nothing of the index in {years}. Try fewer terms, or merge levels."
    for period in analysis.growth:
        if missing := years_without_index(index, period):
            yield (
                f"There is no growth rate from {period.first} to {period.last}: the index is missing or 0 in "
                f"{' and '.join(map(str, missing))}. Name other years under growth."
            )


def _on_series(index: EstimatedIndex, analysis: Analysis) -> Iterator[str]:
    fit = index.fit
    for by in analysis.index_by if not analysis.index.startswith("fitted") else ():
        if by == "area" and analysis.index == "grid" and fit.model.has_yearly_field and areas_lie_apart(grid_of(fit)):
            continue
        own = {*moving_with(fit, by), *tied_to(fit, by)} - set(moving_with(fit, "year"))
        if not any(own & set(term.columns) and holds_year(fit, term) for term in fit.model.terms):
            yield (
                f"The model gives no {by} a trend of its own, so the series by {by} cannot show a difference in trend. "
                f"Add year * {by} to the formula."
            )


def _on_units(index: EstimatedIndex) -> Iterator[str]:
    units, what = index.yearly.units, units_called(index.settings.cluster)
    if units.too_few:
        yield (
            f"No year has {FEW_UNITS} {what}, too few to show their own variance, so the years share one estimate of "
            "it and no CV is below the Wald one."
        )
    elif years := _years(index, units.thin):
        yield (
            f"There are fewer than {FEW_UNITS} {what} in {years}, too few to show their own variance, so the CV there "
            "is at least what the other years imply for so few. Consider leaving such a year out of an assessment."
        )


def _on_wald(index: EstimatedIndex) -> Iterator[str]:
    if years := _years(index, (index.yearly.estimates > 0) & np.isnan(index.yearly.absolute.cv)):
        yield f"The index has no interval in {years}, as the model's information is singular. Use intervals: bootstrap."


def _on_bootstrap(index: EstimatedIndex) -> Iterator[str]:
    series = index.yearly
    if years := _years(index, series.absolute.too_narrow | series.relative.too_narrow):
        yield (
            f"The bootstrap CV in {years} is under half of the Wald one, so it is not believed and the wider "
            "interval is given."
        )
    if years := _years(index, series.absolute.off_centre | series.relative.off_centre):
        yield (
            f"The bootstrap replicates do not centre on the index in {years}, so a log-normal interval is given there. "
            "If the replicates are few, draw more. If the model has a random term, draw its groups with "
            "bootstrap.cluster, or use intervals: wald."
        )
    if index.drawn - index.failed < FEW_REPLICATES:
        yield (
            f"With fewer than {FEW_REPLICATES} replicates, the intervals are only rough. "
            "Draw 1,000 or more for a result that you will report."
        )


def _years(index: EstimatedIndex, which: np.ndarray) -> str:
    return spans(index.fit.sample.years[which]) if which.any() else ""
