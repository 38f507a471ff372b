"""The catch and indices as the vectors of SPiCT's input list."""

from collections.abc import Iterator

import pandas as pd

from catchrate.report.assessment.catches import CATCH_SE, LEAST_CATCH, CatchSeries
from catchrate.report.assessment.series import FleetSeries, log_se, season_of
from catchrate.study import Study


def tables(study: Study, indices: list[FleetSeries], catch: CatchSeries) -> Iterator[tuple[str, pd.DataFrame]]:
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
