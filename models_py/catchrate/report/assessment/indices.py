"""The indices that the assessment takes: an analysis's own, its quarters', or a level of `index_by` for each fleet."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from catchrate.report import numbers
from catchrate.report.assessment.series import QUARTERS, FleetSeries, Warn, middle_month
from catchrate.report.results import Fit, Results
from catchrate.words import listed

Located = tuple[frozenset[str], FleetSeries]  # a series, after the areas that it describes


def read_indices(results: Results, warn: Warn) -> list[Located]:
    """Fleets are numbered after the catch's, in the study's order, whether or not each analysis succeeded."""
    study, found = results.study, []
    first = max(study.assessment.catches.values(), default=0) + 1 if study.catch else 1
    fleets = study.assessment.indices
    if fleets is None:
        fleets = {planned.name: first + position for position, planned in enumerate(study.planned)}
    for fit in results.fits:
        if isinstance(fleet := fleets.get(fit.name), int):
            found.append((_areas(results, fit), _whole(results, fit, fleet, warn)))
        elif fleet:
            found += _levels(results, fit, fleet, warn)
    return [(areas, series) for areas, series in found if len(series.yearly)]


def _areas(results: Results, fit: Fit) -> frozenset[str]:
    return frozenset(_values(results, fit, "area"))


def _values(results: Results, fit: Fit, column: str) -> pd.Series:
    """Those that an analysis's sets have."""
    query = f"select distinct {column} from marts.sets semi join (from marts.analysis_sets where analysis = ?)"
    return results.query(f"{query} using (row_id)", fit.name)[column]


def _whole(results: Results, fit: Fit, fleet: int, warn: Warn) -> FleetSeries:
    settings, yearly = results.study.assessment, _usable(results, fit.index, fit.name, "The index", warn)
    quarters = results.table("cpue_index_by", analysis=fit.name, by="quarter")
    quarters = quarters[quarters["level"].isin(QUARTERS)]
    if settings.is_quarterly and len(quarters):
        quarters = quarters.assign(month=middle_month(results.study, quarters["level"].astype(int)))
        steps = _usable(results, quarters, fit.name, "A quarter's index", warn).sort_values(["year", "month"])
    else:
        steps = yearly.assign(month=_month(results, fit, warn))
    return FleetSeries(results.mask(fit.name), fleet, _note(fit, fit.name), yearly, steps)


def _levels(results: Results, fit: Fit, fleets: Mapping[str, int], warn: Warn) -> Iterator[Located]:
    """A level is named alone, or as "area=1" if two columns have it."""
    rows = results.table("cpue_index_by", analysis=fit.name)
    named = rows["by"] + "=" + rows["level"]
    for written, fleet in fleets.items():
        own = rows[(rows["level"] == results.mask(written)) | (named == results.mask(written))]
        if own["by"].nunique() != 1:
            warn(
                fit.name,
                f'"{written}" under assessment.indices does not name one series of index_by, so the assessment files '
                f"leave it out. Write one of {listed(named.unique())}.",
            )
            continue
        by, level = own["by"].iloc[0], own["level"].iloc[0]
        yearly = _usable(results, own, fit.name, f"The index of {by} {level}", warn)
        is_quarter = by == "quarter" and level in QUARTERS
        month = middle_month(results.study, int(level)) if is_quarter else _month(results, fit, warn)
        name, note = f"{results.mask(fit.name)}_{by}_{level}", _note(fit, f"{fit.name}, {by} {level}")
        areas = frozenset([level]) if by == "area" else _areas(results, fit)
        yield areas, FleetSeries(name, fleet, note, yearly, yearly.assign(month=month))


def _note(fit: Fit, name: str) -> str:
    count = fit.planned.analysis.count
    return f"{name}, {fit.unit}" + f", of the fish with {count}" * bool(count)


def _month(results: Results, fit: Fit, warn: Warn) -> float:
    """That which the study gives; or the middle of the quarter, if all the analysis's sets lie in one."""
    settings, quarters = results.study.assessment, _values(results, fit, "quarter")
    if len(quarters) == 1 and quarters.notna().all():
        middle = float(middle_month(results.study, int(quarters.item())))
        if "month" not in settings.model_fields_set:
            return middle
        if not -1.5 <= settings.month - middle < 1.5:
            warn(
                fit.name,
                f"Its sets are all in quarter {quarters.item()}, but assessment.month puts it in month "
                f"{settings.month:g}. Remove that key, and it is written in month {middle:g}.",
            )
    elif settings.is_quarterly and "quarter" not in fit.planned.analysis.index_by:
        warn(
            fit.name,
            f"The assessment is quarterly, and this index has one value a year, in month {settings.month:g}. For one "
            "a quarter, add index_by: [quarter].",
        )
    return settings.month


def _usable(results: Results, rows: pd.DataFrame, subject: str, what: str, warn: Warn) -> pd.DataFrame:
    """The values above 0, with `assessment.min_se` as the least CV."""
    for unusable, why in [(rows["standardized"] == 0, "is 0"), (rows["standardized"].isna(), "is withheld or unknown")]:
        if unusable.any():
            years = numbers.years(rows["year"][unusable])
            warn(subject, f"{what} {why} in {years}, so the assessment files leave that out.")
    rows = rows[rows["standardized"] > 0]
    cv = rows["cv"].where(rows["cv"] > 0).clip(lower=np.sqrt(np.expm1(results.study.assessment.min_se**2)))
    if cv.isna().any():
        warn(
            subject,
            f"{what} has no CV in {numbers.years(rows['year'][cv.isna()])}, so it is not in ss3_indices.dat, nor "
            "in JABBA's tables beside values that have one. Give bootstrap.replicates.",
        )
    return rows.filter(["year", "month"]).assign(value=rows["standardized"], cv=cv)
