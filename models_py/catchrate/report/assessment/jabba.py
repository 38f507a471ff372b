"""The yearly tables that JABBA's `build_jabba` takes."""

from collections.abc import Iterator

import pandas as pd

from catchrate.report.assessment.catches import CATCH_SE, LEAST_CATCH, CatchSeries
from catchrate.report.assessment.series import FleetSeries, log_se


def tables(indices: list[FleetSeries], catch: CatchSeries) -> Iterator[tuple[str, pd.DataFrame]]:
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
