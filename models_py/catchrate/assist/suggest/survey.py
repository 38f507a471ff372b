"""The reference series that vessels are chosen against."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.assist.suggest.sets import unused
from catchrate.errors import CatchrateError, DataError
from catchrate.report import numbers
from catchrate.stats.suggest.vessels import Reference
from catchrate.study import Study
from catchrate.words import did_you_mean

ASSUMED_CV = 0.05


@dataclass(frozen=True)
class Survey:
    years: np.ndarray  # those with an index above 0
    index: np.ndarray
    cv: np.ndarray  # NaN where the file gives none
    zero_years: np.ndarray

    def at(self, years: np.ndarray) -> Reference:
        """A year without a cv takes the mean of the others."""
        given, rows = np.isfinite(self.cv), np.searchsorted(self.years, years)
        cv = np.where(given, self.cv, self.cv[given].mean() if given.any() else ASSUMED_CV)
        return Reference(self.index[rows], np.sqrt(np.log1p(cv[rows] ** 2)))

    def notes(self, compared: np.ndarray) -> Iterator[str]:
        if not np.isfinite(self.cv).any():
            yield (
                f"The series gives no cv or interval, so its CV is taken as {ASSUMED_CV:.0%}. If it is less sure than "
                "that, add a cv column, or good vessels may be left out to fit its noise."
            )
        if skipped := {*self.years, *self.zero_years} - set(compared):
            yield f"Not compared, since the survey or the window has no catch then: {numbers.years(skipped)}."


def series_name(study: Study, given: str | None) -> str:
    """The key under inputs.series. A file is given a new one."""
    names = list(study.inputs.series)
    if given is None:
        surveys = [name for name in names if "survey" in name.lower()]
        if len(choices := surveys or names) == 1:
            return choices[0]
        if names:
            raise CatchrateError(f"Say which series is the survey: --series with one of {', '.join(names)}.")
        raise CatchrateError(
            f"Vessels are chosen against a survey's index, and {study.name} names none. Give a file with the columns "
            "year and index, as in --series survey.csv, or add it to the study's inputs: series: {survey: survey.csv}."
        )
    if given in names:
        return given
    if not Path(given).expanduser().is_file():
        advice = did_you_mean(given, names) or " Give a file with the columns year and index."
        raise CatchrateError(f'--series is "{given}", which is neither a file nor one of inputs.series.{advice}')
    return unused(Path(given).name, names)


def with_series(study: Study, given: str | None) -> dict[str, Any]:
    """The study as data, with a file that --series names among its inputs."""
    data, name = study.dump(), series_name(study, given)
    if given and name not in study.inputs.series:
        data["inputs"].setdefault("series", {})[name] = str(Path(given).expanduser().absolute())
    return data


def read_survey(db: DuckDBPyConnection, name: str) -> Survey:
    """A year with a 95% interval and no cv takes the CV of the lognormal distribution that has that interval."""
    rows = db.execute(
        """select year, index, coalesce(cv, sqrt(exp(log_sd ^ 2) - 1)) as cv
           from (select *, if(lower > 0, ln(upper / lower) / 3.92, null) as log_sd from results.earlier_series)
           where series = ? order by year""",
        [name],
    ).df()
    if len(repeated := rows["year"][rows["year"].duplicated()]):
        raise DataError(f"The series {name} has several rows for {numbers.years(repeated)}. Keep one for each year.")
    caught = rows[rows["index"] > 0]
    if caught.empty:
        raise DataError(f"The series {name} has no index above 0. Check its columns year and index.")
    columns = (caught[column].to_numpy(kind) for column, kind in (("year", int), ("index", float), ("cv", float)))
    years, index, cv = columns
    return Survey(years, index, cv, rows["year"].drop(caught.index).to_numpy(int))
