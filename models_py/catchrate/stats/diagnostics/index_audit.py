"""An index made a second time, by the plain formula of its kind. Only the meaning of its reference rows is shared."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import prod

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.formula import RandomIntercept
from catchrate.stats.design.sample import UNSEEN, Category, Column, value_within
from catchrate.stats.diagnostics.plain_prediction import PlainModel
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.calibration import calibrate, factors_of
from catchrate.stats.prediction.grid_rows import grid_of, grid_rows
from catchrate.stats.prediction.reference import moving_with, tied_to

TOLERANCE = 1e-4

Fits = Sequence[FittedModel]  # the model, then its fallback models for empty cells
Weights = Mapping[str, float] | None


def audit_index(fits: Fits, values: np.ndarray, kind: str, area_weights: Weights = None, by: str | None = None) -> bool:
    """Whether every value could be made again. Raises FitError if one differs.

    The values are by year or, with `by`, by its levels and year. One that is NaN is not reported, and so not checked.
    Those of a grid index are the ones before its bias correction.
    """
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        plain = _KINDS[kind](fits, area_weights, by).ravel()
    differs = np.abs(values - plain) > TOLERANCE * values + 1e-9 * np.nanmax(values, initial=0)
    if differs.any():
        place, years = int(np.argmax(differs)), fits[0].sample.year.levels
        raise FitError(
            f"The audit failed: the index{f' by {by}' if by else ''} is {values[place]:.6g} in "
            f"{years[place % len(years)]}, and its plain formula gives {plain[place]:.6g} from the same coefficients. "
            "The likely cause is a covariate with extreme values, or a coefficient on its way to infinity. Check "
            "those, or try a simpler model."
        )
    return bool(np.all(np.isfinite(plain) | np.isnan(values)))


def _placed(fit: FittedModel, name: str, code: int) -> dict[str, Column]:
    return {column: values[code : code + 1] for column, values in moving_with(fit, name).items()}


def _years(fit: FittedModel) -> list[dict[str, Column]]:
    moving, count = moving_with(fit, "year"), len(fit.sample.year.levels)
    return [{column: values[code : code + 1] for column, values in moving.items()} for code in range(count)]


def _levels(fit: FittedModel, by: str | None) -> list[dict[str, int]]:
    return [{by: code} for code in range(len(fit.sample.category(by).levels))] if by else [{}]


def _mean_over_sets(model: PlainModel, fit: FittedModel, levels: Mapping[str, int]) -> np.ndarray | None:
    """By year, with the sets placed in these levels. A level to which they cannot be taken has its own, if any."""
    sample, placed, rows = fit.sample, dict[str, Column](), np.ones(len(fit.sample), bool)
    for name, code in levels.items():
        if tied_to(fit, name):
            rows &= sample.category(name).codes == code
        else:
            placed = _placed(fit, name, code) | placed
    if not rows.any():
        return None
    reference = {name: column[rows] for name, column in sample.columns.items()}
    linear = model.linear(reference, rows.sum(), [placed | year for year in _years(fit)])
    return np.array([model.cpue(each).mean() for each in linear])


def _marginal(fits: Fits, _: Weights, by: str | None) -> np.ndarray:
    model = PlainModel(fits)
    return np.array([_mean_over_sets(model, fits[0], level) for level in _levels(fits[0], by)])


def _area_weighted(fits: Fits, weights: Weights, by: str | None) -> np.ndarray:
    fit, model, index = fits[0], PlainModel(fits), []
    areas = fit.sample.category("area")
    of_area = value_within(fit.sample.category(by), areas) if by else None
    for level in _levels(fit, by):
        total, shares = np.zeros(len(fit.sample.year.levels)), 0.0
        for code, area in enumerate(areas.levels):
            share = 1 if by == "area" or len(areas.levels) == 1 else (weights or fit.sample.area_km2)[area]
            if share and not (by and isinstance(of_area, Category) and of_area.codes[code] != level[by]):
                means = _mean_over_sets(model, fit, (level if of_area is None else {}) | {"area": code})
                if means is not None:
                    total, shares = total + share * means, shares + share
        index.append(total / shares)
    return np.array(index)


def _fitted(per_set: bool, fits: Fits, _: Weights, by: str | None) -> np.ndarray:
    sample, model = fits[0].sample, PlainModel(fits)
    catch = model.cpue(next(model.linear(sample.columns, len(sample), [{}]))) * sample.effort
    members = [sample.category(by).codes == level[by] if by else np.ones(len(sample)) for level in _levels(fits[0], by)]
    return np.array(
        [sample.by_year(catch * x) / sample.by_year(x * (1 if per_set else sample.effort)) for x in members]
    )


def _lsmeans(fits: Fits, _: Weights, by: str | None) -> np.ndarray:
    """A factor that stands alone takes its mean effect. The others' levels are crossed."""
    fit, sample = fits[0], fits[0].sample
    levels = [_placed(fit, by, level[by]) if by else {} for level in _levels(fit, by)]
    scenarios = [level | year for level in levels for year in _years(fit)]
    free = {name: sample.columns[name] for name in fit.model.columns if name not in scenarios[0]}
    with_area = moving_with(fit, "area") if "area" in free else {}
    curved = [term for term in fit.model.terms if term.latent and not isinstance(term, RandomIntercept)]
    joining = [term for term in fit.model.terms if len(term.columns) > 1 or term in curved]
    joined = {*with_area, *(name for term in joining for name in term.columns)}
    factors = {name: column for name, column in free.items() if isinstance(column, Category)}
    crossed = {name: len(factors[name].levels) for name in factors if name in joined - (set(with_area) - {"area"})}
    count = prod(crossed.values())
    codes = dict(zip(crossed, np.indices(list(crossed.values())).reshape(len(crossed), count), strict=True))
    reference: dict[str, Column] = {name: np.asarray(free[name]).mean(keepdims=True) for name in free.keys() - factors}
    reference |= {name: Category(codes[name], factors[name].levels) for name in crossed}
    reference |= {name: column[codes["area"]] for name, column in with_area.items()}
    model = PlainModel(fits, [term for term in fit.model.terms if set(term.columns) <= factors.keys() - joined])
    means = np.stack([each.mean(axis=2) for each in model.linear(reference, count, scenarios)], axis=2)
    means[1] = 0  # a normal effect's mean on this scale is its mode
    return model.cpue(means)


def _grid(fits: Fits, _: Weights, by: str | None) -> np.ndarray:
    fit, rows = fits[0], grid_rows(fits[0], by)
    model, years = PlainModel(fits, unplaced=rows.unplaced), len(fit.sample.year.levels)
    cpue, areas = model.cpue(next(model.linear(rows.columns, len(rows), [{}]))), grid_of(fit).area_km2[rows.cells]
    cpue = cpue * factors_of(calibrate(fit), rows)
    level = rows.category(by).recoded(fit.sample.category(by).levels).codes if by else np.zeros(len(rows), int)
    known, size = level != UNSEEN, len(_levels(fit, by)) * years
    places = (level * years + rows.category("year").codes)[known]
    return np.bincount(places, (cpue * areas)[known], size) / np.bincount(places, areas[known], size)


_KINDS: dict[str, Callable[[Fits, Weights, str | None], np.ndarray]] = {
    "marginal": _marginal,
    "area_weighted": _area_weighted,
    "lsmeans": _lsmeans,
    "grid": _grid,
    "fitted": partial(_fitted, False),
    "fitted_per_set": partial(_fitted, True),
}
