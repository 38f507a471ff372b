"""The tables of an analysis's smooths and fields, and of its grid."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from catchrate.estimate.fits import Tables
from catchrate.stats.design.formula import Field
from catchrate.stats.design.mesh import Mesh
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.grid_cpue import cell_cpue, distribution
from catchrate.stats.prediction.grid_rows import grid_of
from catchrate.stats.prediction.indices import Index
from catchrate.stats.prediction.indices.grid import GridIndex
from catchrate.stats.summary.fields import fields_in
from catchrate.stats.summary.smooths import smooths_in
from catchrate.stats.uncertainty.series import SeriesUncertainty
from catchrate.words import spans

REMOTE = 0.25  # of a year's index
FEW_CELLS = 10
LARGE = 1.5  # a bias correction, as a factor


def latent_tables(fit: FittedModel, index: Index) -> Tables:
    tables = {
        "smooths": pd.DataFrame({"part": part.name, **vars(each)} for part in fit.parts for each in smooths_in(part)),
        "fields": pd.DataFrame({"part": part.name, **vars(each)} for part in fit.parts for each in fields_in(part)),
    }
    if fit.design.coding.mesh and len(tables["fields"]):
        tables["mesh"] = _mesh_table(fit.design.coding.mesh)
    if isinstance(index, GridIndex):
        cells, given = cell_cpue(index), grid_of(fit).reference
        tables["grid_cpue"] = pd.DataFrame(vars(cells))
        if degrees := grid_of(fit).degrees:
            squares = tables["grid_cpue"].groupby(["lat", "lon"], as_index=False)["area_km2"].first()
            tables["grid_cells"] = squares.round({"area_km2": 3}).assign(degrees=degrees)
        if found := index.calibration:
            shares = {"heavy_sets": found.heavy_sets, "heavy_area": found.heavy_area}
            tables["grid_calibration"] = pd.DataFrame(
                [shares | {"slope": found.slope, "std_error": found.variance**0.5}]
            )
        tables["distribution"] = pd.DataFrame(map(vars, distribution(cells, fit.sample)))
        tables["grid_reference"] = pd.DataFrame(
            {"column": name, "level" if isinstance(value, str) else "value": value, "is_given": name in given}
            for name, value in index.rows.held.items()
        )
    return tables


def _mesh_table(mesh: Mesh) -> pd.DataFrame:
    corners = mesh.triangles.ravel()
    return pd.DataFrame(
        {"triangle": np.arange(len(corners)) // 3 + 1, "lon": mesh.lon[corners], "lat": mesh.lat[corners]}
    )


def grid_notes(fit: FittedModel, series: SeriesUncertainty, tables: Tables, is_chosen: bool) -> Iterator[str]:
    """`is_chosen` says that the study gives the grid, or the size of its squares."""
    if "distribution" not in tables:
        return
    yield from (*grid_of(fit).notes, *_on_correction(fit, series))
    years = tables["distribution"]
    if len(thin := years[years["remote_index_share"] > REMOTE]):
        worst = thin.loc[thin["remote_index_share"].idxmax()]
        has_steps = any(isinstance(term, Field) and term.process != "iid" for term in fit.model.terms)
        yield (
            f"Much of the index lies in cells that were not fished that year in {spans(thin['year'].tolist())} "
            f"({1 - worst['sampled_index_share']:.0%} of it in {worst['year']:.0f}, and "
            f"{worst['remote_index_share']:.0%} well away from any of that year's sets), so it rests on what the model "
            "infers from other cells and years. Compare it with the index over the cells that are fished in most "
            f"years, given as inputs.grid{', and with that under field(year, ar1)' * (not has_steps)}."
        )
    cells = len(tables["grid_cpue"][["lat", "lon"]].drop_duplicates())
    if cells < FEW_CELLS and len(tables["fields"]) and is_chosen:
        yield (
            f"The grid has only {cells} cell{'s' * (cells > 1)}, and the fields are read at their centres alone, which "
            "may not stand for the grounds. Give a smaller grid_degrees, or a finer grid as inputs.grid."
        )


def _on_correction(fit: FittedModel, series: SeriesUncertainty) -> Iterator[str]:
    if series.uncorrected is not None and (large := series.estimates > LARGE * series.uncorrected).any():
        most = (series.estimates[large] / series.uncorrected[large]).max()
        yield (
            f"The bias correction raises the index by up to {most:.2g} times, "
            f"in {spans(fit.sample.years[large].tolist())}. Much of the grid is then poorly known, and the "
            "correction is itself rough. Look for outlying catches, or keep the grid to the grounds that are fished."
        )
