"""`catchrate.fit`: one model on a data frame, without a study."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Literal

import pandas as pd
from pydantic import ValidationError

from catchrate.errors import FitError, StudyError
from catchrate.estimate.index import analyse
from catchrate.estimate.index.series import nominal_table
from catchrate.estimate.samples import Sets
from catchrate.estimate.spatial.squares import SetPositions, sea_by_area
from catchrate.findings import Finding, Reader
from catchrate.notebook.frames import in_content_order, positions_in, refuse_unreported, sample_of, with_space
from catchrate.notebook.result import Analysed, Result
from catchrate.stats.design.sample import positions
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
    `year:area`, and otherwise `marginal`.
    """
    analysis = _analysis(
        family=family,
        formula=formula,
        binomial_formula=binomial_formula,
        select=select,
        index=index,
        reference=reference,
        knots=knots,
        grid_degrees=grid_degrees,
        calibrate=calibrate,
        area_weights=area_weights,
        intervals=intervals,
        index_by=index_by,
        bootstrap={"replicates": replicates, "seed": seed, "cluster": cluster},
    )
    names = {"year", *analysis.columns, *(["area"] if "area" in frame or analysis.index == "area_weighted" else [])}
    sample = sample_of(frame, sorted(names))
    if unreported != "none":
        refuse_unreported(sample)
    sample, order = in_content_order(sample, frame, cluster)
    located = {name: column[order] for name, column in positions_in(frame).items()}
    if analysis.weights_by_sea and located:
        places = SetPositions(*positions(located), sample.year.codes, sample.category("area"))
        sample = replace(sample, area_km2=sea_by_area(places))
    sample = with_space(sample, analysis, mesh, grid)
    planned = Planned(name="fit", source="fit", analysis=analysis)
    unit = "catch per set" if index == "fitted_per_set" else "catch per 1,000 hooks"
    tables = analyse(planned, Sets(sample, order, located), nominal_table(sample), unit, InProcess())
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


def _analysis(**keys: Any) -> Analysis:
    try:
        return Analysis(**keys)
    except ValidationError as error:
        first = error.errors()[0]
        where = f"{first['loc'][-1]}: " if first["loc"] else ""
        raise StudyError(where + first["msg"].removeprefix("Value error, ")) from None
