"""What the tables with a row for each year share."""

from collections.abc import Iterable, Sequence

import pandas as pd

from catchrate.report.exhibits import Column, text_column
from catchrate.report.results import Results


def years_of(frames: Iterable[pd.DataFrame]) -> list[int]:
    return sorted({int(year) for frame in frames for year in frame["year"]})


def aligned(frame: pd.DataFrame, years: Sequence[int]) -> pd.DataFrame:
    """With a row for each of these years, empty where the frame has none."""
    return frame.set_index("year").reindex(years)


def year_column(results: Results, years: Iterable[int], *more: str) -> Column:
    return text_column("Year", [*results.year_labels(years), *more])
