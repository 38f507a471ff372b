"""An index made again with one thing changed, and set beside the analysis's own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catchrate.context import Workers
from catchrate.errors import FitError
from catchrate.stats.diagnostics.series import Comparison, Series
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate, refusing_infinity


@dataclass(frozen=True)
class Recipe:
    """How an index is made from a fit."""

    kind: str
    area_weights: Mapping[str, float] | None

    def series(self, fit: FittedModel) -> Series:
        index = index_of(fit, self.kind, self.area_weights)
        return Series(fit.sample.years, refusing_infinity(index, estimate(index)))


@dataclass(frozen=True)
class Run:
    name: str
    fit: Callable[[], FittedModel]  # may raise FitError
    recipe: Recipe
    part: str | None = None
    model_changes: bool = False  # other terms or another family, on the same sets


def run_tables(runs: Sequence[Run], base: Series, workers: Workers, label: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Their rows of results.check_runs and results.check_series."""
    outcomes = list(workers.map(lambda number: _outcome(runs[number], base), range(len(runs)), label))
    labels = [{"position": number, "run": run.name, "part": run.part} for number, run in enumerate(runs, 1)]
    rows = pd.DataFrame([label | row for label, (row, _) in zip(labels, outcomes, strict=True)])
    series = [frame.assign(**label) for label, (_, frame) in zip(labels, outcomes, strict=True) if frame is not None]
    return rows, pd.concat(series) if series else pd.DataFrame()


def _outcome(run: Run, base: Series) -> tuple[dict[str, object], pd.DataFrame | None]:
    try:
        fit = run.fit()
        comparison = Comparison.of(run.recipe.series(fit), base)
        departures = comparison.departures
        if np.isfinite(departures).sum() < 2:
            raise FitError("It has fewer than two years with a catch in common with the analysis.")
    except FitError as error:
        return {"status": "failed", "message": str(error)}, None
    (trend, base_trend), largest = comparison.trends, np.nanargmax(np.abs(departures))
    row = {
        "status": "ok",
        "sets": len(fit.sample),
        "trend": trend,
        "base_trend": base_trend,
        "largest_departure": departures[largest],
        "departure_year": comparison.years[largest],
        "last_departure": departures[-1],
    }
    values = {"relative": comparison.relative, "base": comparison.base, "departure": departures}
    return row, pd.DataFrame({"year": comparison.years, **values})
