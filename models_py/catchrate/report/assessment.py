"""assessment/: the indices and the catch as Stock Synthesis and JABBA read them.

The layouts follow the data-file chapter of the Stock Synthesis 3.30 manual and JABBA's `build_jabba`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from catchrate.report import numbers
from catchrate.report.markdown import plain
from catchrate.report.results import Results
from catchrate.warehouse.csv import write_csv

CATCH_SE = 0.01  # for a catch that has no interval. Stock Synthesis needs a value, and this says "known"
UNITS = {"tonnes": ("tonnes", 1, "tonnes"), "thousands": ("number", 1000, "thousands of fish")}

Warn = Callable[[str, str], None]


@dataclass(frozen=True)
class Series:
    name: str
    fleet: int
    note: str
    values: pd.Series  # by year
    se: pd.Series  # of the logarithm


def write_assessment(results: Results, folder: Path, warn: Warn) -> None:
    indices, catches = _indices(results, warn), _catches(results, warn)
    if not indices and not catches:
        return
    folder.mkdir(exist_ok=True)
    heading = [results.study.title, *["SIMULATED DATA"] * results.study.simulated]

    def write(name: str, lines: Iterable[str]) -> None:
        masked = [results.mask(line) if line.startswith("#") else line for line in lines]
        (folder / name).write_text("\n".join(masked) + "\n", encoding="utf-8", newline="\n")

    if indices:
        month = f"{results.study.assessment.month:g}"
        write("ss3_indices.dat", _ss3(heading, "year month fleet obs se", indices, month))
    if catches:
        write("ss3_catch.dat", _ss3(heading, "year season fleet catch catch_se", catches, "1"))

    held = [year for series in (*indices, *catches) for year in series.values.index]
    years = pd.RangeIndex(min(held), max(held) + 1, name="year")
    for name, members, column in [("cpue", indices, "values"), ("se", indices, "se"), ("catch", catches, "values")]:
        columns = {results.mask(series.name): getattr(series, column) for series in members}
        if name == "catch" and not catches:
            columns = {"catch": pd.Series(dtype=float)}
        if columns:
            write_csv(pd.DataFrame(columns, index=years).reset_index(), folder / f"jabba_{name}.csv")
    if gaps := {year for series in catches for year in years.difference(series.values.index)}:
        warn(
            "assessment",
            f"There is no catch estimate for {numbers.years(gaps)}. JABBA refuses a blank catch, and Stock Synthesis "
            "takes a missing row for 0. Fill those years before you use the files.",
        )


def log_se(cv: pd.Series) -> pd.Series:
    """The standard error of the logarithm of a lognormal value."""
    return np.sqrt(np.log1p(cv**2))


def _ss3(heading: list[str], header: str, members: list[Series], period: str) -> list[str]:
    comments = [*heading, *(f"fleet {series.fleet}: {series.note}" for series in members)]
    rows = [
        f"{year} {period} {series.fleet} {value:.8g} {series.se[year]:.8g}"
        for series in members
        for year, value in series.values.items()
        if series.se[year] > 0
    ]
    return [*(f"# {plain(comment)}" for comment in comments), f"#_{header}", *rows, "-9999 0 0 0 0"]


def _indices(results: Results, warn: Warn) -> list[Series]:
    """Fleets are numbered after the catch's, in the study's order, whether or not each analysis succeeded."""
    study = results.study
    first = max(study.assessment.catches.values(), default=0) + 1 if study.catch else 1
    fleets = study.assessment.indices
    if fleets is None:
        fleets = {planned.name: first + position for position, planned in enumerate(study.planned)}
    found = []
    for fit in results.fits:
        if fit.name not in fleets:
            continue
        rows = fit.index.set_index("year")
        if len(empty := rows.index[~(rows["standardized"] > 0)]):
            warn(fit.name, f"The index is 0 in {numbers.years(empty)}, so the assessment files leave that out.")
        rows = rows.drop(empty)
        se = log_se(rows["cv"]).where(rows["cv"] > 0)
        if len(unknown := rows.index[se.isna()]):
            warn(
                fit.name,
                f"The index has no CV in {numbers.years(unknown)}, so it is not in ss3_indices.dat and jabba_se.csv is "
                "blank there. Run with bootstrap replicates.",
            )
        if len(rows):
            note = f"{fit.name}, {fit.unit}" + "; years with no CV are left out" * bool(len(unknown))
            found.append(Series(fit.name, fleets[fit.name], note, rows["standardized"], se))
    return found


def _catches(results: Results, warn: Warn) -> list[Series]:
    study, settings = results.study, results.study.assessment
    name = settings.estimate or (next(iter(study.catch.estimates)) if study.catch else None)
    rows = results.table("catch_estimates", estimate=name)
    if rows.empty:
        return []
    unit = settings.catch_unit or ("tonnes" if rows["tonnes"].notna().any() else "thousands")
    measure, divisor, words = UNITS[unit]
    if rows[measure].isna().all():
        warn("assessment", f"{name} has no catch in {words}, so no catch is written. Add catch.weight to the study.")
        return []
    found = []
    for region, fleet in settings.catches.items():
        here = rows[rows["region"] == region].set_index("year").dropna(subset=measure)
        cv = here[f"{measure}_cv"]
        note = f"estimate {name}, region {region}, in {words}"
        note += f"; catch_se is {CATCH_SE} where there is no interval" * (not (cv > 0).all())
        se = log_se(cv).where(cv > 0, CATCH_SE)
        found.append(Series(f"{name}_{region}_{unit}", fleet, note, here[measure] / divisor, se))
    return found
