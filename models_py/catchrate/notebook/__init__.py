"""`catchrate.fit`: one model on a data frame, without a study."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Literal

import pandas as pd
from pydantic import ValidationError

from catchrate.errors import FitError, StudyError
from catchrate.estimate.index import analyse
from catchrate.estimate.index.series import nominal_table
from catchrate.findings import Finding, Reader
from catchrate.notebook.frames import refuse_unreported, sets_of, with_space
from catchrate.notebook.result import Analysed, Result
from catchrate.study.sections.analyses import Analysis, Planned
from catchrate.warehouse.results import declared
from catchrate.workers import InProcess

_EMPTY = {"varchar": "str", "boolean": "boolean"}  # the types of an empty column that is not of numbers


def fit(
    frame: pd.DataFrame,
    *,
    family: str,
    formula: str,
    binomial_formula: str | None = None,
    select: str = "none",
    index: str | None = None,
    area_weights: Mapping[str, float] | None = None,
    replicates: int = 0,
    seed: int = 1,
    cluster: str | None = None,
    intervals: str | None = None,
    index_by: str | Sequence[str] = (),
    mesh: pd.DataFrame | None = None,
    grid: pd.DataFrame | None = None,
    reference: Mapping[str, str | float] | None = None,
    knots: int | None = None,
    grid_degrees: float | None = None,
    calibrate: bool = True,
    unreported: Literal["none"] | None = None,
) -> Result:
    """Fit one analysis to a frame of sets with `year`, `hooks`, `catch` and the formulas' columns.

    The arguments are the keys of an analysis in a study file. `year`, `month`, `quarter`, `area`, `vessel`, `trip`
    and any column that is not numeric are categories. No row is dropped: an empty or impossible value is an error.
    So are years that a run would take as unreported: leave them out of the frame, or pass unreported="none".
    Intervals allow for the frame's `vessel` and `trip`, unless `cluster` names another column or is "none".
    `mesh` and `grid` have the columns of those inputs. The index is `grid` with a field, `area_weighted` with
    `year:area`, and otherwise `marginal`. Where advice names a study's `inputs.grid`, `inputs.mesh` or `bootstrap`,
    pass `grid`, `mesh` or the bootstrap's key; for `derived` and `where`, change the frame.
    """
    keys = {key: value for key, value in locals().items() if key in Analysis.model_fields}
    analysis = _analysis(keys | {"bootstrap": {"replicates": replicates, "seed": seed, "cluster": cluster}})
    sets = sets_of(frame, analysis)
    if unreported != "none":
        refuse_unreported(sets.sample)
    sample = with_space(sets.sample, analysis, mesh, grid)
    planned = Planned(name="fit", source="fit", analysis=analysis)
    unit = "catch per set" if index == "fitted_per_set" else "catch per 1,000 hooks"
    tables = analyse(planned, replace(sets, sample=sample), nominal_table(sample), unit, InProcess())
    if tables["fits"]["status"][0] != "ok":
        raise FitError(Finding.from_json(tables["fits"]["finding"][0]))
    reader = Reader()
    tables = {name: reader.worded(table) if "finding" in table else table for name, table in tables.items()}
    names = ({each.name for each in fields(Result)} & declared().keys()) - {"warnings"}
    kept = {name: _as_declared(name, tables.get(name, pd.DataFrame())) for name in names}
    return Result(**kept, warnings=tuple(tables["warnings"]["message"]), _analysed=Analysed(analysis, sample, tables))


def _as_declared(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """A table with the columns of the result table of that name, less `analysis`. Those that it lacks are empty."""
    types = {column.name: column.data_type.lower() for column in declared()[name].columns if column.name != "analysis"}
    lacking = {column: _EMPTY.get(kind, "float64") for column, kind in types.items() if column not in table}
    return table.reindex(columns=list(types)).astype(lacking)


def _analysis(keys: dict[str, Any]) -> Analysis:
    try:
        return Analysis(**keys)
    except ValidationError as error:
        first = error.errors()[0]
        where = f"{first['loc'][-1]}: " if first["loc"] else ""
        raise StudyError(where + first["msg"].removeprefix("Value error, ")) from None
