"""The yearly tables that JABBA's `build_jabba` takes."""

from collections.abc import Iterator

import pandas as pd

from catchrate.report import numbers
from catchrate.report.assessment.catches import CATCH_SE, CatchSeries
from catchrate.report.assessment.series import FleetSeries, Warn, log_se


def tables(indices: list[FleetSeries], catch: CatchSeries, warn: Warn) -> Iterator[tuple[str, pd.DataFrame]]:
    """All have the same unbroken run of years."""
    held = [year for series in (*indices, *catch.fleets) for year in series.yearly["year"]]
    if not held:
        return
    years = pd.RangeIndex(min(held), max(held) + 1, name="year")

    def wide(members: list[FleetSeries], column: str) -> pd.DataFrame:
        return pd.DataFrame({each.name: each.yearly.set_index("year")[column] for each in members}, index=years)

    if indices:
        yield "jabba_cpue.csv", wide(indices, "value").reset_index()
        yield "jabba_se.csv", wide(indices, "cv").apply(log_se).reset_index()
    catches = wide(catch.fleets, "value")
    if not catch.is_refused:
        yield "jabba_catch.csv", (catches if catch.fleets else catches.assign(catch=float("nan"))).reset_index()
    if catch.total and catch.total.yearly["cv"].notna().any():
        cv = catch.total.yearly.set_index("year")["cv"].fillna(CATCH_SE)
        yield "jabba_catch_cv.csv", cv.reindex(years).reset_index()
    if len(gaps := years[catches.isna().any(axis=1)]):
        warn(
            "assessment",
            f"There is no catch estimate for {numbers.years(gaps)}. Stock Synthesis takes a missing row for 0, and "
            "JABBA does not check for a blank. Fill those years before you use the files.",
        )
