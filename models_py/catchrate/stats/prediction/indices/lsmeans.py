"""Least-squares means: each linear predictor averaged over all levels with equal weight, numbers at their mean."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import prod

import numpy as np
from scipy.special import expit

from catchrate.errors import FitError
from catchrate.stats.design.sample import Category, Column
from catchrate.stats.fitting.model import FittedModel, PartCoefficients, Predictor
from catchrate.stats.prediction.empty_cells import fallbacks
from catchrate.stats.prediction.indices import moving_with
from catchrate.stats.prediction.matrix import PredictionMatrix, Rows

MAX_CELLS = 5_000_000


class LeastSquaresMeans:
    """Only factors that interact are crossed in the grid. Any other is averaged in its coefficients."""

    per = "1,000 hooks"

    def __init__(self, fit: FittedModel) -> None:
        coding, yearly = fit.design.coding, moving_with(fit, "year")
        self._yearly = coding.mask(term for term in coding.terms if set(term.columns) <= set(yearly))
        _refuse_separation(fit, self._yearly)
        terms = [term for part in fit.parts for term in part.structure.terms]
        with_area = moving_with(fit, "area") if any("area" in term.columns for term in terms) else {}
        joined = {column for term in terms if len(term.columns) > 1 for column in term.columns}
        joined |= {"area"} if len(with_area) > 1 else set()
        crossed = [name for name in coding.levels if name in joined - set(yearly) - (set(with_area) - {"area"})]
        reference = _crossing(fit, crossed, with_area if "area" in crossed else {})
        placed = {*yearly, *crossed, *(with_area if "area" in crossed else ())}
        alone = [b.columns for t, b in coding.blocks.items() if b.is_categorical and not set(t.columns) & placed]
        self._grid = PredictionMatrix(coding, reference, Rows(yearly, len(fit.sample.year.levels)))
        self._averaging = partial(_averaged, alone)
        self._fallbacks = fallbacks(self._grid, fit, self._averaging)
        self.fits: Sequence[FittedModel] = self._fallbacks.fits
        self.notes: Sequence[str] = self._fallbacks.notes

    def __call__(
        self, predictors: Sequence[Predictor], weights: np.ndarray | None = None, rough: bool = False
    ) -> np.ndarray:
        index, nothing = np.ones(self._grid.shape[0]), np.zeros(self._grid.shape[0], bool)
        for versions in zip(*predictors, strict=True):
            part = versions[0].part
            mean = self._fallbacks.merge(map(self._linear, versions)).mean(axis=1)
            # In a replicate, any other separated level has kept its full-data effect, as if it was not drawn.
            separation = self._grid.separation(replace(versions[0], separation=versions[0].separation * self._yearly))[
                :, 0
            ]
            index *= np.where(separation != 0, 1, expit(-part.odds * mean) if part.odds else np.exp(mean))
            nothing |= separation == part.no_catch
        return np.where(nothing, 0, index)

    def _linear(self, effects: PartCoefficients) -> np.ndarray:
        return np.array(list(self._grid.linear(self._averaging(effects.coefficients))))[:, self._grid.starts[:-1]]


def _averaged(blocks: Sequence[slice], coefficients: np.ndarray) -> np.ndarray:
    averaged = coefficients.copy()
    for columns in blocks:
        averaged[columns] = coefficients[columns].mean()
    return averaged


def _crossing(fit: FittedModel, crossed: Sequence[str], with_area: Mapping[str, Column]) -> Rows:
    coding = fit.design.coding
    sizes = [len(coding.levels[name]) for name in crossed]
    if (count := prod(sizes)) * len(fit.sample.year.levels) > MAX_CELLS:
        raise FitError(f"lsmeans would average over {count:,} combinations of levels a year. Use index: marginal.")
    codes = dict(zip(crossed, np.indices(sizes, np.int32).reshape(len(sizes), count), strict=True))
    columns: dict[str, Column] = {
        variable.column: np.full(count, np.asarray(fit.sample.columns[variable.column]).mean())
        for variable in coding.bases
    }
    for name, levels in coding.levels.items():
        columns[name] = Category(codes.get(name, np.zeros(count, np.int32)), levels)
    return Rows(columns | {name: column[codes["area"]] for name, column in with_area.items()}, count)


def _refuse_separation(fit: FittedModel, yearly: np.ndarray) -> None:
    for part in fit.parts:
        if len(columns := np.flatnonzero((part.structure.separation.columns != 0) & ~yearly)):
            lack = part.structure.lack(columns[0])
            others = f" (and {len(columns) - 1:,} more levels are at a limit)" if len(columns) > 1 else ""
            raise FitError(
                f"{fit.design.coding.name(columns[0])} has {lack}{others}, so its coefficient in the "
                f"{part.name} part is infinite, and lsmeans would average it into every year. "
                "Merge it with another level, or use index: marginal."
            )


def build(fit: FittedModel, area_weights: Mapping[str, float] | None) -> LeastSquaresMeans:
    return LeastSquaresMeans(fit)
