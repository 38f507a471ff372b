"""What the paper says of how the indices' intervals were got."""

from typing import NamedTuple

from catchrate.report import numbers
from catchrate.report.facts.models import whole_groups
from catchrate.report.results import Fit, Results
from catchrate.stats.catalogue import TRIP, VESSEL_MONTH, VESSEL_YEAR
from catchrate.stats.uncertainty.intervals import BOOTSTRAP_CV, MANY_UNITS, PERCENTILE, POOLED_CV, WALD
from catchrate.warehouse.database import column_types
from catchrate.warehouse.sql import identifier

# The columns that tell a year's units apart.
_KEYS = {None: ["row_id"], VESSEL_YEAR: ["vessel"], TRIP: ["vessel", "trip"], VESSEL_MONTH: ["vessel", "month"]}


class Resampling(NamedTuple):
    wald: bool
    replicates: int
    cluster: str | None

    @classmethod
    def of(cls, fit: Fit) -> "Resampling":
        row, wald = fit.row, fit.planned.analysis.uses_wald
        replicates = int(row.replicates) if numbers.known(row.replicates) else 0
        return cls(wald, replicates, row.cluster if (replicates or wald) and numbers.known(row.cluster) else None)


def designs(results: Results) -> dict[Resampling, list[str]]:
    """The analyses that share each."""
    found: dict[Resampling, list[str]] = {}
    for fit in results.fits:
        design = Resampling.of(fit) if fit.has_intervals else Resampling(False, 0, None)
        found.setdefault(design, []).append(fit.name)
    return found


def years_by_method(fit: Fit) -> dict[str, list[int]]:
    """The years in which the index, or the relative index, has another interval than the one that was asked for."""
    asked, rows = WALD if fit.planned.analysis.uses_wald else PERCENTILE, fit.index
    found = {
        method: rows["year"][(rows["interval"] == method) | (rows["relative_interval"] == method)].tolist()
        for method in (POOLED_CV, WALD, BOOTSTRAP_CV)
    }
    return {method: years for method, years in found.items() if years and method != asked}


def exceptions(results: Results) -> dict[str, dict[str, list[int]]]:
    """For each method that stood in for another, its years in each analysis."""
    found: dict[str, dict[str, list[int]]] = {}
    for fit in results.fits:
        for method, years in years_by_method(fit).items():
            found.setdefault(method, {})[fit.name] = years
    return found


def has_percentiles(results: Results) -> bool:
    """Output of format 1 names no method, and has only these."""
    return any(
        (fit.index["interval"][fit.index["cv"].notna()].fillna(PERCENTILE) == PERCENTILE).any() for fit in results.fits
    )


def few_units(results: Results) -> str:
    """Such as "fewer than 30 trips", if some interval was expanded for that. Otherwise nothing."""
    units, at_hand = [], {name.lower() for name in column_types(results.db, "marts", "sets")}
    for fit in results.fits:
        design = Resampling.of(fit)
        years = fit.index["year"][fit.index["interval"].isin([PERCENTILE, WALD] if design.cluster else [PERCENTILE])]
        key = _KEYS.get(design.cluster, [design.cluster])
        columns = ", ".join(identifier(name) for name in key if name and name.lower() in at_hand)
        counts = results.query(
            f"select year, count(distinct hash({columns})) as units from marts.sets "
            "where row_id in (select row_id from marts.analysis_sets where analysis = ?) group by year",
            fit.name,
        )
        if (counts["units"][counts["year"].isin(years)] < MANY_UNITS).any():
            units.append(units_of(results, design.cluster))
    return f"fewer than {MANY_UNITS} {' or '.join(dict.fromkeys(units))}" if units else ""


def units_of(results: Results, cluster: str | None) -> str:
    """Such as "trips"."""
    return whole_groups(results, cluster).removeprefix("whole ") if cluster else results.names.effort.records


def in_brief(results: Results, fit: Fit) -> str:
    """For a table."""
    if not fit.has_intervals:
        return "Not estimated"
    design, years = Resampling.of(fit), sorted({year for each in years_by_method(fit).values() for year in each})
    drawn = whole_groups(results, design.cluster) if design.cluster else results.names.effort.records
    method = f"Bootstrap of {drawn}, {design.replicates:,} replicates"
    if design.wald:
        method = f"Wald, clustered by {units_of(results, design.cluster)}" if design.cluster else "Wald"
    return method + (f"; log-normal in {numbers.years(years)}" if years and not design.wald else "")
