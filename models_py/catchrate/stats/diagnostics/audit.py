"""A second opinion from statsmodels: its own likelihood and gradient at the coefficients that are reported.

The linear predictors are rebuilt here from the sets' own values, without the engine's cells, kernels or scaling.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.coding import Block, Coding
from catchrate.stats.design.sample import Columns, Sample, numbers_of
from catchrate.stats.fitting.component import Component
from catchrate.stats.fitting.kernels import MAX_ETA
from catchrate.stats.fitting.model import FittedModel, FittedPart
from catchrate.stats.summary.coefficients import in_own_units

PIECE = 250_000
GRADIENT_TOLERANCE = 2e-3  # in standard deviations of the gradient


@dataclass(frozen=True)
class Audit:
    loglik: float
    gradient: float  # the largest, in its standard deviations


def audit(fit: FittedModel) -> Audit | None:
    """None if statsmodels cannot express the model. Raises FitError if it disagrees."""
    if any(component.is_mixed or not component.likelihood.by_statsmodels for component in fit.components):
        return None
    audits = [_audit(component, fit.sample) for component in fit.components]
    found = Audit(sum(each.loglik for each in audits), float(np.max([each.gradient for each in audits])))
    if not abs(found.loglik - fit.loglik) <= 1e-3 + 1e-7 * abs(fit.loglik) or not found.gradient < GRADIENT_TOLERANCE:
        raise FitError(
            f"The audit failed: statsmodels gives a log-likelihood of {found.loglik:.4f} where the fit has "
            f"{fit.loglik:.4f}, and a gradient of {found.gradient:.2g} standard deviations where 0 is expected. "
            "The likely cause is a covariate or a catch with extreme values. Check those, or try a simpler model."
        )
    return found


def _audit(component: Component, sample: Sample) -> Audit:
    design, likelihood = component.design, component.likelihood
    assert likelihood.by_statsmodels
    parts = [FittedPart(component, number) for number in range(len(component.structures))]
    coefficients = [in_own_units(part)[0] for part in parts]
    informative = design.per_row(np.logical_or.reduce([structure.active for structure in component.structures]))
    rows = design.order[informative]
    separation = [design.per_row(part.structure.separation.patterns.astype(np.int8))[informative] for part in parts]
    loglik, sums, squares = 0.0, *np.zeros((2, len(parts) + len(likelihood.dispersions), design.coding.size + 1))
    for start in range(0, len(rows), PIECE):
        here = rows[start : start + PIECE]
        offset, etas = np.log(sample.hooks[here] / sample.per), []
        for part, values, signs in zip(parts, coefficients, separation, strict=True):
            eta = sum(values[columns] * x for columns, x in _entries(component, sample, here, own_units=True))
            eta = np.where(signs[start : start + PIECE], MAX_ETA * signs[start : start + PIECE], eta)
            etas.append(np.clip(eta if part.structure.part.odds else eta + offset, -MAX_ETA, MAX_ETA))
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            value, scores = likelihood.by_statsmodels(sample.catch[here], etas, component.point.dispersions.tolist())
        loglik += value
        for columns, x in _entries(component, sample, here, own_units=False):
            for channel, score in enumerate(scores):
                sums[channel] += np.bincount(columns, score * x, sums.shape[1])
                squares[channel] += np.bincount(columns, np.square(score * x), sums.shape[1])
    gradient = np.abs(sums) / (np.sqrt(squares) + 0.1)
    free = [gradient[part.number, part.structure.free] for part in parts]
    return Audit(loglik + component.jacobian, np.concatenate([*free, gradient[len(parts) :, 0]]).max(initial=0))


def _entries(
    component: Component, sample: Sample, rows: np.ndarray, own_units: bool
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    coding = component.design.coding
    columns = {name: sample.columns[name][rows] for term in coding.terms for name in term.columns}
    for block in coding.blocks.values():
        for place, x, scaled in entries_of(coding, block, columns):
            yield np.broadcast_to(place, len(rows)), x if own_units else scaled


def entries_of(coding: Coding, block: Block, columns: Columns) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """A term's share of the model matrix, by feature: each row's column, and its value in own units and as fitted.

    A column of one value serves every row.
    """
    categories = coding.categories(columns, block.categories)
    places = block.columns_of(categories, max(map(len, categories.values()), default=1), coding.size)
    for place, feature in zip(places.T, block.features, strict=True):
        x, scaled = np.ones((2, 1))
        for variable, k in feature:
            values = numbers_of(columns[variable.column])
            basis = coding.bases[variable](values)[k]
            x, scaled = x * (basis if variable.df or variable.is_penalized else values), scaled * basis
        yield place, x, scaled
