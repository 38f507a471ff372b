"""The runs of the checks that only a model with fields has."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from catchrate.estimate.checks.runs import Recipe, Run
from catchrate.stats.design.coding import MAX_FIELD_EFFECTS
from catchrate.stats.design.formula import Field
from catchrate.stats.design.mesh import Mesh
from catchrate.stats.design.meshing import make_mesh
from catchrate.stats.design.sample import Sample, positions
from catchrate.stats.diagnostics.variants import fit_variant
from catchrate.stats.fitting.model import FittedModel, Model

MESHES = {"coarser": 0.5, "finer": 2.0}  # their knots, as multiples of the analysis's
FEWEST_KNOTS, MOST_KNOTS = 20, 1_000
LEAST_CHANGE = 0.15  # in the logarithm of the knots' spacing
MOST_DEPARTURE = 0.1  # of a year's index on the finer mesh
MOST_CORRECTION = 0.02  # of the trend, a year. In simulations, about a further fifth of it is missed


def without_fields(fit: FittedModel, recipe: Recipe, _: int) -> list[Run]:
    return [Run("without fields", partial(fit_variant, fit.sample, plain_model(fit.model), fit), recipe)]


def plain_model(model: Model) -> Model:
    fields = [term for term in (*model.formula.terms, *model.binomial_formula.terms) if isinstance(term, Field)]
    return Model(model.family, model.formula.without(*fields), model.binomial_formula.without(*fields))


def other_meshes(fit: FittedModel, recipe: Recipe, _: int) -> list[Run]:
    """One is left out where the limits on knots allow no mesh that differs enough."""
    meshes = {name: _other_mesh(fit.sample, factor) for name, factor in MESHES.items()}
    return [
        Run(name, partial(fit_variant, replace(fit.sample, mesh=mesh), fit.model, fit), recipe)
        for name, mesh in meshes.items()
        if mesh
    ]


def warnings_on(check: str, runs: pd.DataFrame) -> Iterator[str]:
    """From a check's rows of results.check_runs."""
    for run in runs[runs["status"] == "ok"].itertuples():
        if (check, run.run) == ("mesh", "finer") and abs(run.largest_departure) > MOST_DEPARTURE:
            yield (
                f"The index depends on the mesh: on a finer one it is {abs(run.largest_departure):.0%} "
                f"{'higher' if run.largest_departure > 0 else 'lower'} in {run.departure_year:.0f}. Try more knots, "
                "until it settles."
            )
        if check == "without_fields" and abs(change := run.base_trend - run.trend) > MOST_CORRECTION:
            better, lower = ("better", "lower") if change < 0 else ("poorer", "higher")
            yield (
                f"The fields changed the trend by {100 * abs(change):.1f} percentage points a year, and if that is "
                f"because the fleet moved towards {better} grounds, the true trend may be somewhat {lower} still, as "
                "fields allow for most but not all of such a move. Compare it with the index over the cells that are "
                "fished in most years."
            )


def _other_mesh(sample: Sample, factor: float) -> Mesh | None:
    """The factor is applied again if it changes too little, as where the analysis's own mesh is uneven."""
    assert sample.mesh
    most = min(MOST_KNOTS, int(0.9 * MAX_FIELD_EFFECTS / (np.ptp(sample.years) + 1)))
    own, counts = _spacing(sample.mesh, sample), len(sample.mesh) * factor ** np.arange(1, 3)
    for knots in dict.fromkeys(counts.clip(FEWEST_KNOTS, most).astype(int).tolist()):
        mesh = covering_mesh(sample, knots)
        if np.log(own / _spacing(mesh, sample)) * np.sign(factor - 1) > LEAST_CHANGE:
            return mesh
    return None


def covering_mesh(sample: Sample, knots: int) -> Mesh:
    return make_mesh(positions(sample.columns), knots, positions(sample.grid.columns) if sample.grid else None)


def _spacing(mesh: Mesh, sample: Sample) -> float:
    """The usual edge of the triangles in which the sets lie."""
    return float(np.median(mesh.spacings[mesh.locate(*positions(sample.columns))[0]]))
