"""One comparison of two runs, which `catchrate compare` prints and the paper's `previous` puts in sentences.

The older run may be that of any release, so only the result tables of `COLUMNS` can be relied on.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from catchrate.errors import CatchrateError, StudyError
from catchrate.study import Study, parse_study
from catchrate.study.sections.analyses import Planned
from catchrate.warehouse.database import FILE_NAME, connect_read_only, tables_in
from catchrate.warehouse.levels import with_levels

COLUMNS = {
    "row_counts": "input stage analysis reason rows",
    "effort_by_region": "input region year sets hooks catch",
    "fits": "analysis status family formula binomial_formula index_kind",
    "cpue_index": "analysis year unit standardized lower upper",
    "catch_estimates": "estimate region year number number_lower number_upper tonnes tonnes_lower tonnes_upper",
}
TREND_COLUMNS = {
    "combined_index": "trend year relative lower upper",
    "trend_changes": "trend period first_year last_year extrapolated ratio lower upper",
}
LIMITS = {
    "relative": ("lower", "upper"),
    "standardized": ("lower", "upper"),
    "number": ("number_lower", "number_upper"),
    "tonnes": ("tonnes_lower", "tonnes_upper"),
}


class RunTables:
    """What is compared of one run. A table that the run ended before making is empty."""

    def __init__(self, db: duckdb.DuckDBPyConnection) -> None:
        held = tables_in(db, "results")
        self.ledger, self.effort, self.fits, self.indices, self.catches, self.combined, self.changes = (
            (db.table(f"results.{name}").df() if name in held else pd.DataFrame()).reindex(columns=columns.split())
            for name, columns in (COLUMNS | TREND_COLUMNS).items()
        )

    def totals(self, source: str) -> pd.DataFrame:
        return yearly_totals(self.effort[(self.effort["input"] == source) & (self.effort["region"] == "all")])

    def index(self, analysis: str | None) -> pd.DataFrame:
        return yearly_series(self.indices[self.indices["analysis"] == analysis], "standardized")

    def trend(self, name: str) -> pd.DataFrame:
        return yearly_series(self.combined[self.combined["trend"] == name], "relative")

    def catch(self, estimate: str, region: str, measure: str) -> pd.DataFrame:
        rows = self.catches
        return yearly_series(rows[(rows["estimate"] == estimate) & (rows["region"] == region)], measure)


def yearly_totals(rows: pd.DataFrame) -> pd.DataFrame:
    """The `sets`, `hooks` and `catch` of some rows of results.effort_by_region, by year."""
    return rows.set_index("year")[["sets", "hooks", "catch"]].astype(float).sort_index()


def yearly_series(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """An index or a catch as `value`, `lower` and `upper`, by the years that have a value."""
    series = rows.set_index("year")[[column, *LIMITS[column]]].set_axis(["value", "lower", "upper"], axis="columns")
    return series.astype(float).dropna(subset="value").sort_index()


def same(old: Any, new: Any) -> np.ndarray:
    """Which numbers are equal but for rounding, which differs between machines. Two missing ones are equal."""
    return np.isclose(old, new, rtol=1e-7, atol=0, equal_nan=True)


def changed_totals(old: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The old and the new form of each row that differs. What either run lacks counts as 0."""
    rows = old.index.union(new.index, sort=False)
    old, new = (each.reindex(rows).fillna(0) for each in (old, new))
    differs = ~same(old, new).all(axis=1)
    return old[differs], new[differs]


class SeriesChange:
    """One yearly series as two runs gave it. `old` and `new` keep only the years that both have."""

    def __init__(self, old: pd.DataFrame, new: pd.DataFrame) -> None:
        self.years = old.index.intersection(new.index)
        self.old, self.new = old.loc[self.years], new.loc[self.years]
        before, after = self.old["value"].sum(), self.new["value"].sum()
        self.scaled = self.new["value"] * (before / after if before and after else np.nan)  # to the old one's mean

    def outside(self, scaled: bool) -> pd.Series:
        """Whether the new value lies outside the old interval, for each year in which that can be judged."""
        values, old = self.scaled if scaled else self.new["value"], self.old
        within = values.between(old["lower"], old["upper"]) | same(old["value"], values)
        return ~within[values.notna() & old["lower"].notna() & old["upper"].notna()]


@dataclass(frozen=True)
class Previous:
    """The output of the last paper, which `paper.previous` names."""

    study: Study
    tables: RunTables

    @property
    def fits(self) -> dict[str, Any]:
        """The row of results.fits of each analysis that succeeded."""
        return {row.analysis: row for row in self.tables.fits.itertuples() if row.status == "ok"}

    @property
    def estimate(self) -> str | None:
        """The catch estimate that its assessment files held."""
        written = [*self.study.assessed_estimates, *(self.study.catch.estimates if self.study.catch else ())]
        return next((name for name in written if name in set(self.tables.catches["estimate"])), None)

    def continued_by(self, study: Study) -> dict[str, Planned]:
        """The earlier analysis that each of a study's continues, if any."""
        earlier = {one.name: one for one in self.study.planned}
        return {one.name: earlier[name] for one in study.planned if (name := self.analysis_for(one.name, study))}

    def analysis_for(self, name: str, study: Study) -> str | None:
        """The earlier analysis of this name, or else of the same data, or the only one if each study has one."""
        earlier = list(self.fits)
        if name in earlier:
            return name
        now, then = _unmatched(study, self.study), _unmatched(self.study, study)
        alike = [other for other in earlier if name in now and then.get(other) == now[name]]
        if len(alike) == 1 and list(now.values()).count(now[name]) == 1:
            return alike[0]
        return earlier[0] if len(earlier) == len(self.study.planned) == len(study.planned) == 1 else None


def _unmatched(study: Study, other: Study) -> dict[str, tuple[str | None, ...]]:
    """What picks the data of each analysis whose name the other study lacks."""
    names = {one.name for one in other.planned}
    return {
        one.name: (one.unit, one.analysis.where, one.analysis.count) for one in study.planned if one.name not in names
    }


def lacks_species(study: Study, study_folder: Path, out: Path) -> bool:
    """Whether `paper.previous` names an output that is only of other species than the study's."""
    record = _record_in(_previous_folder(study, study_folder, out))
    if record.get("species"):  # the top folder of several, none of which is this one
        return True
    return "study" in record and not is_same_species(record["study"], study.dump())


def is_same_species(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Whether two studies, as run.json has them, give their species one code, name or scientific name."""
    before, after = (study.get("species", {}) for study in (old, new))
    keys = ["code"] if "code" in before and "code" in after else ["name", "scientific"]
    return any(key in before and before[key].casefold() == after.get(key, "").casefold() for key in keys)


def _record_in(folder: Path) -> dict[str, Any]:
    """The folder's run.json, or nothing if it has none that can be read."""
    try:
        return dict(json.loads((folder / "run.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _previous_folder(study: Study, study_folder: Path, out: Path) -> Path:
    """The folder that `paper.previous` names or, if that holds several species, the one of the study's in it."""
    named = study_folder / str(study.paper.previous)
    ran = [code for code, refusal in _record_in(named).get("species", {}).items() if refusal is None]
    folder = next((named / code for code in ran if code.casefold() == (study.species.code or "").casefold()), named)
    if out.resolve() in (named.resolve(), folder.resolve()):
        raise StudyError(
            f"{study.name}: paper.previous is {study.paper.previous}, which this run replaces. Copy the last paper's "
            "output elsewhere, and name the copy."
        )
    return folder


@contextmanager
def open_previous(study: Study, study_folder: Path, out: Path) -> Iterator[tuple[Study, duckdb.DuckDBPyConnection]]:
    """The study and the warehouse of the output that `paper.previous` names."""
    folder = _previous_folder(study, study_folder, out)
    unreadable = StudyError(
        f"{study.name}: paper.previous is {study.paper.previous}, which cannot be read as a finished run. Name the "
        f"folder that holds the last paper's run.json and {FILE_NAME}, from the study's folder, and close any program "
        "that has it open."
    )
    with ExitStack() as opened:
        try:
            earlier = parse_study(_record_in(folder)["study"], "run.json")
            db = opened.enter_context(closing(connect_read_only(folder / FILE_NAME)))
            earlier = with_levels(db, earlier)
        except (OSError, ValueError, KeyError, TypeError, CatchrateError, duckdb.Error):
            raise unreadable from None
        if not tables_in(db, "results") >= COLUMNS.keys():
            raise unreadable
        yield earlier, db
