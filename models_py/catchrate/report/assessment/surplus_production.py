"""The yearly tables that JABBA's `build_jabba` takes."""

from collections.abc import Iterator

import pandas as pd

from catchrate.report.assessment.catches import CATCH_SE, LEAST_CATCH, CatchSeries
from catchrate.report.assessment.series import FleetSeries, log_se, season_of
from catchrate.study import Study


def jabba_tables(indices: list[FleetSeries], catch: CatchSeries) -> Iterator[tuple[str, pd.DataFrame]]:
    """All have the same unbroken run of years, which is the catch's if there is one."""
    held = [year for series in catch.fleets or indices for year in series.yearly["year"]]
    if not held:
        return
    years = pd.RangeIndex(min(held), max(held) + 1, name="year")

    def wide(members: list[FleetSeries], column: str) -> pd.DataFrame:
        return pd.DataFrame({each.name: each.yearly.set_index("year")[column] for each in members}, index=years)

    values, errors = wide(indices, "value"), wide(indices, "cv").apply(log_se)
    if errors.notna().any(axis=None):  # JABBA takes a blank for 0.09, which could outweigh the values that have an SE
        values = values.where(errors.notna())
    if len(names := values.dropna(axis="columns", how="all").columns):
        yield "jabba_cpue.csv", values[names].reset_index()
        yield "jabba_se.csv", errors[names].reset_index()
    if catch.total:
        yield "jabba_catch.csv", wide(catch.fleets, "value").clip(lower=LEAST_CATCH).reset_index()
        yield "jabba_catch_cv.csv", log_se(catch.total.yearly.set_index("year")["cv"]).fillna(CATCH_SE).reset_index()


def spict_tables(study: Study, indices: list[FleetSeries], catch: CatchSeries) -> Iterator[tuple[str, pd.DataFrame]]:
    """A catch stands at the start of its period, and an index at its month, in decimal years."""
    if indices:
        yield "spict_indices.csv", pd.concat(map(_index, indices), ignore_index=True)
    if catch.total and catch.has_steps:
        rows, period = catch.total.steps, 0.25 if study.assessment.is_quarterly else 1
        columns = {
            "catch": catch.total.name,
            "timeC": rows["year"] + (season_of(rows["month"]) - 1) / 4 * study.assessment.is_quarterly,
            "dtc": period,
            "obsC": rows["value"].clip(lower=LEAST_CATCH),  # SPiCT would drop a 0, and estimate that catch
            "stdevfacC": _factors(log_se(rows["cv"]).fillna(CATCH_SE).where(rows["value"] > 0)),
        }
        yield "spict_catch.csv", pd.DataFrame(columns)


def _index(series: FleetSeries) -> pd.DataFrame:
    rows = series.steps
    times = (rows["year"] + (rows["month"] - 1) / 12).round(6)
    factors = _factors(log_se(rows["cv"]))
    return pd.DataFrame({"index": series.name, "timeI": times, "obsI": rows["value"], "stdevfacI": factors})


def _factors(se: pd.Series) -> pd.Series:
    """SPiCT estimates a series's standard deviation, and these multiply it. One that is unknown is the largest."""
    se = se.fillna(se.max()).fillna(1)
    return se / se.mean()
