"""The paper's tables and figures, in order. To add one, write a function that yields it and list it here."""

from collections.abc import Callable, Iterable

from catchrate.report.catalogue import MAIN
from catchrate.report.exhibits import Exhibit
from catchrate.report.figures import catch as catch_figures
from catchrate.report.figures import checks as check_figures
from catchrate.report.figures import effects, influence, maps, residuals, sets
from catchrate.report.figures import indices as index_figures
from catchrate.report.results import Results
from catchrate.report.tables import catch, checks, effort, indices, models, records

Maker = Callable[[Results], Iterable[Exhibit]]

# Each key but the first is an appendix's title.
PLACES: dict[str, list[Maker]] = {
    MAIN: [
        records.ledger,
        records.definitions,
        effort.effort,
        effort.zeros,
        effort.filter_stages,
        effort.cpue_by_area,
        models.formulas,
        models.fits,
        models.comparison,
        indices.indices,
        indices.growth,
        catch.coverage,
        catch.length_weight,
        catch.catches,
        maps.pooled_maps,
        sets.catch_per_set,
        sets.filter_stages,
        index_figures.indices,
        index_figures.indices_compared,
        catch_figures.catch_histories,
    ],
    "Model details": [models.selection, models.deviance, models.coefficients, effects.effects, effects.group_effects],
    "Diagnostics": [models.fit_checks, residuals.diagnostics],
    "Checks of the index": [
        checks.summary,
        checks.influence,
        checks.runs,
        checks.cross_validation,
        checks.not_made,
        influence.influence,
        influence.distributions,
        check_figures.overlays,
        check_figures.cross_validation,
    ],
    "Details of the catch": [effort.logbook_effort, catch.area_rates, catch.catch_intervals],
    "The records": [records.expectations, records.warnings, maps.yearly_maps],
}
