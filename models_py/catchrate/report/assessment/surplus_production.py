"""The tables of two surplus production models: JABBA's `build_jabba`, and SPiCT's input list."""

from collections.abc import Iterator

import pandas as pd

from catchrate.report.assessment.catches import CATCH_SE, CatchSeries
from catchrate.report.assessment.series import FleetSeries, season_of
from catchrate.stats.uncertainty.intervals import se_of
from catchrate.study import Study

LEAST_CATCH = 0.001  # stands for 0 where a program takes the logarithm. JABBA turns anything less back into 0


def jabba_tables(indices: list[FleetSeries], catch: CatchSeries) -> Iterator[tuple[str, pd.DataFrame]]:
    """The yearly tables, which all have the same unbroken run of years: the catch's, if there is one."""
    held = [year for series in catch.fleets or indices for year in series.yearly["year"]]
    if not held:
        return
    years = pd.RangeIndex(min(held), max(held) + 1, name="year")

    def wide(members: list[FleetSeries], column: str) -> pd.DataFrame:
        return pd.DataFrame({each.name: each.yearly.set_index("year")[column] for each in members}, index=years)

    values, errors = wide(indices, "value"), wide(indices, "cv").pipe(se_of)
    if errors.notna().any(axis=None):  # JABBA takes a blank for 0.09, which could outweigh the values that have an SE
        values = values.where(errors.notna())
    if len(names := values.dropna(axis="columns", how="all").columns):
        yield "jabba_cpue.csv", values[names].reset_index()
        yield "jabba_se.csv", errors[names].reset_index()
    if catch.total:
        yield "jabba_catch.csv", wide(catch.fleets, "value").clip(lower=LEAST_CATCH).reset_index()
        yield (
            "jabba_catch_cv.csv",
            catch.total.yearly.set_index("year")["cv"].pipe(se_of).fillna(CATCH_SE).reset_index(),
        )


def spict_tables(study: Study, indices: list[FleetSeries], catch: CatchSeries) -> Iterator[tuple[str, pd.DataFrame]]:
    """A catch stands at the start of its period, and an index at its month, in decimal years."""
    if indices:
        yield "spict_indices.csv", pd.concat(map(_index, indices), ignore_index=True)
    if catch.total and catch.has_steps:
        rows, is_quarterly = catch.total.steps, study.assessment.is_quarterly
        columns = {
            "catch": catch.total.name,
            "timeC": rows["year"] + ((season_of(rows["month"]) - 1) / 4 if is_quarterly else 0.0),
            "dtc": 0.25 if is_quarterly else 1,
            "obsC": rows["value"].clip(lower=LEAST_CATCH),  # SPiCT would drop a 0, and estimate that catch
            "stdevfacC": _factors(rows["cv"].pipe(se_of).fillna(CATCH_SE).where(rows["value"] > 0)),
        }
        yield "spict_catch.csv", pd.DataFrame(columns)


def _index(series: FleetSeries) -> pd.DataFrame:
    rows = series.steps
    times = (rows["year"] + (rows["month"] - 1) / 12).round(6)
    factors = _factors(rows["cv"].pipe(se_of))
    return pd.DataFrame({"index": series.name, "timeI": times, "obsI": rows["value"], "stdevfacI": factors})


def _factors(se: pd.Series) -> pd.Series:
    """SPiCT estimates a series's standard deviation, and these multiply it. One that is unknown is the largest."""
    se = se.fillna(se.max()).fillna(1)
    return se / se.mean()
