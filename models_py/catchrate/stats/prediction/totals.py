"""What a fit expects a fleet to catch: the catch of other rows, such as a logbook's, and its sets' mean CPUE."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catchrate.stats.design.sample import UNSEEN, Category, Column, Columns, numbers_of
from catchrate.stats.fitting.model import FittedModel, Predictor
from catchrate.stats.prediction.empty_cells import Fallbacks, fallbacks, find_empty_cells
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows, Targets
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.prediction.reference import moving_with
from catchrate.stats.prediction.weighted_sums import CorrectedSums, Integration, WeightedSums

MOST_ROWS = 400_000  # that are bias-corrected at once


class PredictedCatch(WeightedSums):
    """The expected catch of some rows, totalled by group. Rows that are not `known` add 0."""

    def __init__(
        self,
        fit: FittedModel,
        columns: Columns,
        hooks: np.ndarray,
        groups: np.ndarray,
        size: int,
        corrected: bool = False,
        years: np.ndarray | None = None,
    ) -> None:
        """`columns` holds the model's columns, with NaN or `UNSEEN` where empty. `groups` are below `size`.

        The totals are bias-corrected if that is asked for or the model has a field. With `years`, a mask
        [year of the fit, group], a row's catch is the mean of its predictions in its group's years.
        """
        scenarios = AS_THEY_ARE if years is None else _in_years(fit, np.flatnonzero(years.any(axis=1)))
        in_first = {name: values[np.zeros(len(hooks), np.intp)] for name, values in scenarios.columns.items()}
        filled, complete = _completed(fit, {**columns, **in_first}, len(hooks))
        split = Category.unnamed(groups * 2 + complete, 2 * size)
        matrix = PredictionMatrix(fit.design.coding, Rows(filled, len(hooks)), scenarios, split)
        known = complete[matrix.first] & ~find_empty_cells(matrix, fit).anywhere
        if years is not None:
            known &= years[years.any(axis=1)][:, groups[matrix.first]]
        self._models, self._effort = Fallbacks.none(fit, matrix), hooks[matrix.order] / fit.sample.per
        shares, self._is_corrected = known / np.maximum(known.sum(axis=0), 1), corrected or fit.model.has_field
        if self._is_corrected:  # the factors allow for the groups that the fit saw, so only the others are integrated
            shares = shares * _bias_factors(matrix, self._models, hooks)
        self._totals = Targets(np.broadcast_to(groups[matrix.first], matrix.shape), shares, size)
        super().__init__(matrix, self._models, self._totals, self._effort, empty=0, only_unseen=self._is_corrected)
        self.known = np.empty(len(hooks), bool)
        self.known[matrix.order] = np.repeat(known.any(axis=0), np.diff(matrix.starts))

    def rates_by_year(self, wider: np.ndarray) -> np.ndarray:
        """[year that any group has, wider group]: the expected CPUE of the same rows, at the latent effects' modes."""
        matrix, predictor = self.matrix, self.fits[0].predictor
        catch = matrix.totals(predictor, Integration(self.fits[0], matrix).variances(predictor), self._effort)
        effort = np.add.reduceat(self._effort, matrix.starts[:-1])
        in_group = wider[self._totals.places[0]][:, None] == np.arange(wider.max() + 1)
        catch, effort = (np.where(self._totals.shares > 0, each, 0) @ in_group for each in (catch, effort))
        return catch / np.where(effort > 0, effort, np.nan)

    def merged(self, wider: np.ndarray) -> WeightedSums:
        """The totals of wider groups, given the one that each group lies in."""
        targets = replace(self._totals, places=wider[self._totals.places], size=wider.max() + 1)
        return WeightedSums(self.matrix, self._models, targets, self._effort, empty=0, only_unseen=self._is_corrected)


class MeanCpue(WeightedSums):
    """For each group of the fit's sets and each year, years fastest: their mean expected CPUE, placed in that year.

    It is bias-corrected. The sets are a sample of the fleet's, so a replicate takes the mean over those that it drew.
    """

    def __init__(self, fit: FittedModel, groups: Category) -> None:
        sample, self._groups, self._years = fit.sample, groups, len(fit.sample.years)
        in_years = _in_years(fit, np.arange(self._years))
        matrix = PredictionMatrix(fit.design.coding, Rows(sample.columns, len(sample)), in_years, groups)
        models, own = fallbacks(matrix, fit, np.ones(matrix.shape, bool)), groups.codes[matrix.first]
        self._sizes = np.bincount(groups.codes)
        shares = _bias_factors(matrix, models, np.ones(len(sample))) / self._sizes[own]
        places = own * self._years + np.arange(self._years)[:, None]
        targets = Targets(places, shares, len(groups.levels) * self._years)
        super().__init__(matrix, models, targets, empty=0, only_unseen=True)

    def __call__(self, predictors: Sequence[Predictor], weights: np.ndarray | None = None) -> np.ndarray:
        if weights is None:
            return super().__call__(predictors)
        drawn = np.bincount(self._groups.codes, weights) / self._sizes
        sums = self.sums(predictors, weights[self.matrix.order].astype(float), rough=True)
        return sums / np.repeat(np.where(drawn > 0, drawn, np.nan), self._years)


def _in_years(fit: FittedModel, codes: np.ndarray) -> Rows:
    return Rows(moving_with(fit, "year", codes), len(codes))


def _completed(fit: FittedModel, columns: Columns, count: int) -> tuple[dict[str, Column], np.ndarray]:
    """Every column of the fit's coding, with no empty number, and which rows had all that the model needs."""
    coding, needed = fit.design.coding, fit.model.columns
    complete, filled = np.ones(count, bool), {}
    for name, levels in coding.levels.items():
        filled[name] = columns[name] if name in needed else Category(np.full(count, UNSEEN), levels)
    for variable in coding.bases:
        # Any value will do for a row that adds nothing, and a set's own is sure to lie in the mesh.
        name, anywhere = variable.column, np.zeros(count, np.intp)
        filled[name] = columns[name] if name in needed else fit.sample.columns[name][anywhere]
        complete &= np.isfinite(numbers_of(filled[name]))
    for name in {name for term in fit.model.terms for name in term.factors}:
        complete &= coding.categories(filled, [name])[name].codes != UNSEEN
    for name in {variable.column for variable in coding.bases}:
        values = np.where(complete, numbers_of(filled[name]), numbers_of(fit.sample.columns[name])[0])
        filled[name] = Category.of(values) if name in coding.levels else values
    return filled, complete


def _bias_factors(matrix: PredictionMatrix, models: Fallbacks, row_weights: np.ndarray) -> np.ndarray:
    """[scenario, pattern]: the mean over the latent effects' conditional distribution ÷ the value at their modes.

    `row_weights` are in the order of the reference.
    """
    factors, (scenarios, patterns), rows = np.ones(matrix.shape), matrix.shape, len(matrix.order)
    if not any(term.latent for term in models.fits[0].model.terms):
        return factors
    pattern_of = np.repeat(np.arange(patterns), np.diff(matrix.starts))
    for some in np.array_split(np.arange(scenarios), min(scenarios, 1 + scenarios * rows // MOST_ROWS)):
        order, size = np.tile(matrix.order, len(some)), len(some) * patterns
        columns = {name: values[order] for name, values in matrix.reference.columns.items()}
        columns |= {name: values[np.repeat(some, rows)] for name, values in matrix.scenarios.columns.items()}
        cells = (np.arange(len(some))[:, None] * patterns + pattern_of).ravel()
        stacked = PredictionMatrix(matrix.coding, Rows(columns, len(order)), AS_THEY_ARE, Category.unnamed(cells, size))
        places = cells[stacked.first][None]
        own = Fallbacks(models.fits, models.choice[some].ravel()[places])
        targets = Targets(places, np.ones(stacked.shape), size)
        sums = CorrectedSums(stacked, own, targets, row_weights[order][stacked.order], empty=0)
        ratios = np.divide(estimate(sums), sums.uncorrected, out=np.ones(size), where=sums.uncorrected > 0)
        factors[some] = np.maximum(ratios, 0).reshape(len(some), patterns)
    return factors
