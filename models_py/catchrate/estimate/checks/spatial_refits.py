"""The runs of the checks that only a model with fields has."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from catchrate.estimate.checks.runs import Recipe, Run
from catchrate.estimate.space import positions
from catchrate.stats.design.coding import MAX_FIELD_EFFECTS
from catchrate.stats.design.formula import Field
from catchrate.stats.design.mesh import Mesh
from catchrate.stats.design.meshing import make_mesh
from catchrate.stats.design.sample import Sample
from catchrate.stats.diagnostics.variants import fit_variant
from catchrate.stats.fitting.model import FittedModel, Model

COARSER, FINER = 1.4, 1 / 1.4  # the knots' spacing, as a multiple of the analysis's: half and twice as many
FEWEST_KNOTS, MOST_KNOTS = 20, 1_000
NEAR = 0.1  # two spacings whose logarithms are this close count as the same
MOST_DEPARTURE = 0.1  # of a year's index on the finer mesh


def without_fields(fit: FittedModel, recipe: Recipe, _: int) -> list[Run]:
    return [Run("without fields", partial(fit_variant, fit.sample, plain_model(fit.model), fit), recipe)]


def plain_model(model: Model) -> Model:
    fields = [term for term in (*model.formula.terms, *model.binomial_formula.terms) if isinstance(term, Field)]
    return Model(model.family, model.formula.without(*fields), model.binomial_formula.without(*fields))


def other_meshes(fit: FittedModel, recipe: Recipe, _: int) -> list[Run]:
    """One is left out where the limits on knots allow no mesh that differs enough."""
    sample, runs = fit.sample, []
    assert sample.mesh
    own = _spacing(sample.mesh, sample)
    for name, factor in (("coarser", COARSER), ("finer", FINER)):
        mesh = _mesh_with_spacing(sample, own * factor, len(sample.mesh) / factor**2)
        if np.log(_spacing(mesh, sample) / own) * np.sign(factor - 1) > NEAR:
            runs.append(Run(name, partial(fit_variant, replace(sample, mesh=mesh), fit.model, fit), recipe))
    return runs


def mesh_warnings(runs: pd.DataFrame) -> Iterator[str]:
    """From this check's rows of results.check_runs."""
    for run in runs[(runs["run"] == "finer") & (runs["status"] == "ok")].itertuples():
        if abs(run.largest_departure) > MOST_DEPARTURE:
            yield (
                f"The index depends on the mesh: on a finer one it is {abs(run.largest_departure):.0%} "
                f"{'higher' if run.largest_departure > 0 else 'lower'} in {run.departure_year:.0f}. Try more knots, "
                "until it settles."
            )


def _mesh_with_spacing(sample: Sample, spacing: float, knots: float) -> Mesh:
    """`knots` is a first guess, which is poor where the analysis's own mesh is uneven or very wide."""
    most = min(MOST_KNOTS, int(0.9 * MAX_FIELD_EFFECTS / (np.ptp(sample.years) + 1)))
    for _ in range(2):
        mesh = covering_mesh(sample, knots := int(np.clip(knots, FEWEST_KNOTS, most)))
        if abs(np.log(ratio := _spacing(mesh, sample) / spacing)) < NEAR:
            break
        knots *= ratio**2
    return mesh


def covering_mesh(sample: Sample, knots: int) -> Mesh:
    return make_mesh(positions(sample.columns), knots, positions(sample.grid.columns) if sample.grid else None)


def _spacing(mesh: Mesh, sample: Sample) -> float:
    """The usual edge of the triangles in which the sets lie."""
    return float(np.median(mesh.spacings[mesh.locate(*positions(sample.columns))[0]]))
