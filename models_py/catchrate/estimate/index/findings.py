"""What a reader must be told of an index, of its grid, and of how its intervals were got."""

from collections.abc import Iterator

import numpy as np

from catchrate.estimate.fits import Tables
from catchrate.estimate.index.advice import interaction_with_year
from catchrate.estimate.index.series import EstimatedIndex, years_without_index
from catchrate.estimate.spatial.squares import areas_lie_apart
from catchrate.findings import Finding
from catchrate.stats.design.sample import Columns
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.grid_rows import grid_of
from catchrate.stats.prediction.reference import moving_with, tied_to
from catchrate.stats.prediction.weighted_sums import holds_year
from catchrate.stats.uncertainty.intervals import FEW_REPLICATES, FEW_UNITS, WIDEST
from catchrate.study.sections.analyses import Analysis

MOST_REMOTE = 0.25  # the share of a year's index that may lie far from that year's sets
FEW_CELLS = 10
LARGE_CORRECTION = 1.5  # for bias, as a factor


def findings_on_index(
    index: EstimatedIndex, analysis: Analysis, columns: Columns, grid_tables: Tables
) -> Iterator[Finding]:
    """`columns` are all that the sets have, and `grid_tables` is empty unless the index is over a grid."""
    fit = index.fit
    for each in index.indices.values():
        yield from each.findings
    for by in analysis.index_by:
        if not _has_own_trends(fit, analysis, by):
            interaction = interaction_with_year(analysis, fit.sample, columns, by)
            yield Finding("no_trend_by_level", column=by, interaction=interaction)
    for link in index.links:
        yield Finding("single_link", column=link.column, level=link.level, years=link.years)
    if analysis.uses_wald or index.replicates.drawn:
        yield from _on_intervals(index)
    for period in analysis.growth:
        if missing := years_without_index(index, period):
            yield Finding("no_growth_rate", first=period.first, last=period.last, years=missing)
    if grid_tables:
        yield from _on_grid(index, analysis, grid_tables)


def _has_own_trends(fit: FittedModel, analysis: Analysis, by: str) -> bool:
    """Whether the series of a category's levels can differ in trend."""
    if analysis.index in ("fitted", "fitted_per_set"):
        return True
    if by == "area" and analysis.index == "grid" and fit.model.has_yearly_field and areas_lie_apart(grid_of(fit)):
        return True
    own = {*moving_with(fit, by), *tied_to(fit, by)} - set(moving_with(fit, "year"))
    return any(own & set(term.columns) and holds_year(fit, term) for term in fit.model.terms)


def _on_intervals(index: EstimatedIndex) -> Iterator[Finding]:
    series, years, cluster = index.yearly, index.fit.sample.years, index.fit.sample.cluster
    if series.units.unreplicated:
        yield Finding("unreplicated_units", cluster=cluster)
        return
    if series.units.too_few:
        yield Finding("few_units", cluster=cluster, least=FEW_UNITS)
    elif series.units.thin.any():
        yield Finding("thin_years", cluster=cluster, least=FEW_UNITS, years=years[series.units.thin])
    if index.replicates.drawn:
        yield from _on_bootstrap(index)
    elif (singular := (series.estimates > 0) & np.isnan(series.absolute.cv)).any():
        yield Finding("singular_information", years=years[singular])
    if (unknown := series.absolute.se > 0.9 * WIDEST).any():
        yield Finding("undetermined_years", years=years[unknown])


def _on_bootstrap(index: EstimatedIndex) -> Iterator[Finding]:
    series, sample = index.yearly, index.fit.sample
    if (narrow := series.absolute.too_narrow | series.relative.too_narrow).any():
        yield Finding("narrow_bootstrap", years=sample.years[narrow])
    if (off_centre := series.absolute.off_centre | series.relative.off_centre).any():
        groups = [term.groups[0] for term in index.fit.model.terms if len(term.groups) == 1]
        undrawn = [name for name in groups if name not in (sample.cluster, "year")]
        years, drawn = sample.years[off_centre], index.replicates.drawn
        yield Finding("off_centre_bootstrap", years=years, drawn=drawn, groups=undrawn)
    if len(index.replicates.numbers) < FEW_REPLICATES:
        yield Finding("few_replicates", least=FEW_REPLICATES)


def _on_grid(index: EstimatedIndex, analysis: Analysis, tables: Tables) -> Iterator[Finding]:
    fit, series, grid = index.fit, index.yearly, grid_of(index.fit)
    yield from grid.findings
    if series.uncorrected is not None and (large := series.estimates > LARGE_CORRECTION * series.uncorrected).any():
        most = (series.estimates[large] / series.uncorrected[large]).max()
        yield Finding("large_bias_correction", factor=most, years=fit.sample.years[large])
    if len(remote := tables["distribution"].query("remote_index_share > @MOST_REMOTE")):
        worst = remote.loc[remote["remote_index_share"].idxmax()]
        yearly = [term for formula in analysis.formulas for term in formula.terms if term.by == "year"]
        yield Finding(
            "unfished_cells",
            years=remote["year"],
            worst_year=int(worst["year"]),
            unfished=1 - worst["sampled_index_share"],
            remote=worst["remote_index_share"],
            is_yearly=bool(yearly),
            links_years=any(term.links_years for term in yearly),
        )
    cells = len(tables["grid_cpue"][["lat", "lon"]].drop_duplicates())
    is_given = not grid.degrees
    if cells < FEW_CELLS and fit.model.has_field and (is_given or analysis.grid_degrees):
        yield Finding("coarse_grid", cells=cells, is_given=is_given)
