"""What the tables share: rows for years, and the names of analyses."""

from collections.abc import Iterable, Sequence

import pandas as pd

from catchrate.report.exhibits import Column, outline_column, text_column
from catchrate.report.results import PARTS, Results

LIMITS = " Lower and upper are the limits of the 95% interval."


def years_of(frames: Iterable[pd.DataFrame]) -> list[int]:
    return sorted({int(year) for frame in frames for year in frame["year"]})


def aligned(frame: pd.DataFrame, years: Sequence[int]) -> pd.DataFrame:
    """With a row for each of these years, empty where the frame has none."""
    return frame.set_index("year").reindex(years)


def year_column(results: Results, years: Iterable[int], *more: str) -> Column:
    return text_column("Year", [*results.year_labels(years), *more])


def analysis_column(results: Results, analyses: Iterable[str]) -> list[Column]:
    """No column where the study has only one analysis."""
    labels = [results.names.analysis(name).label for name in analyses]
    return [outline_column("Index", labels)] * (len(results.study.planned) > 1)


def part_column(results: Results, parts: Iterable[str]) -> list[Column]:
    """No column where no model has two parts."""
    return [text_column("Part", [PARTS[part] for part in parts])] * any(
        fit.family.binomial_part for fit in results.fits
    )
