"""What the paper holds, in order. To add a table or figure, write a function that yields it and list it here."""

from collections.abc import Callable, Iterable

from catchrate.report.exhibits import Exhibit
from catchrate.report.figures import catch as catch_figures
from catchrate.report.figures import checks as check_figures
from catchrate.report.figures import effects, fates, influence, lengths, levels, maps, residual_maps, residuals, sets
from catchrate.report.figures import fields as field_figures
from catchrate.report.figures import indices as index_figures
from catchrate.report.results import Results
from catchrate.report.tables import catch, checks, effort, fields, fish, indices, models, overview, records

Maker = Callable[[Results], Iterable[Exhibit]]

# The generated text: each is a folder of reports/sections, and the name of the author's file that replaces it.
GENERATED_METHODS = ("methods_data", "methods_index", "methods_catch", "methods_lengths")
GENERATED_RESULTS = ("results_index", "results_catch", "results_lengths", "results_data", "results_checks", "changes")
GENERATED_SECTIONS = (*GENERATED_METHODS, *GENERATED_RESULTS, "caveats")

OWN = "Further material"  # the heading of the author's own exhibits
RECORDS = "Effort and catch in the records"
# By the headings of the supplement. Those that are `in_paper` stand in the paper in this same order.
EXHIBITS: dict[str, list[Maker]] = {
    "The index": [
        overview.overview,
        indices.indices,
        indices.indices_by,
        indices.growth,
        effort.cpue_by_area,
        index_figures.indices,
        levels.indices_by,
        index_figures.indices_compared,
        field_figures.predictions,
        field_figures.centres_of_gravity,
    ],
    "The catch": [
        catch.catches,
        fish.removals,
        catch.catch_by,
        catch.catch_intervals,
        fish.fate_intervals,
        fish.fate_counts,
        catch.official_catch,
        catch.coverage,
        effort.logbook_effort,
        catch.area_rates,
        catch.length_weight,
        catch_figures.catch_histories,
        fates.removals,
        fates.fate_shares,
    ],
    "Length compositions": [
        fish.length_samples,
        lengths.length_compositions,
    ],
    RECORDS: [
        effort.effort,
        effort.zeros,
        effort.filter_stages,
        maps.pooled_maps,
        sets.catch_per_set,
        sets.filter_stages,
        maps.yearly_maps,
    ],
    "The models": [
        models.formulas,
        models.fits,
        models.comparison,
        models.selection,
        models.deviance,
        models.coefficients,
        fields.fields,
        fields.smooths,
        field_figures.meshes,
        effects.effects,
        effects.group_effects,
    ],
    "Diagnostics": [
        models.fit_checks,
        residuals.diagnostics,
        residual_maps.residual_maps,
    ],
    "Robustness of the index": [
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
    "Selection and validation of the records": [
        records.ledger,
        fish.fish_ledger,
        fish.counted_fish,
        records.definitions,
        records.expectations,
        records.warnings,
    ],
}
