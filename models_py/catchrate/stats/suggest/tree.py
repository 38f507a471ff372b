"""The GLM-tree of Ichinokawa and Brodziak (2010): areas made by one split after another along grid lines."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.sample import Category, Sample
from catchrate.stats.fitting.component import fit_component
from catchrate.stats.fitting.model import FittedModel, Model, checked, design_for, fit_model
from catchrate.stats.suggest.scores import Scores

# At each step the splits that score best are fitted in full: as many as make about SETS_FITTED sets, within FITS.
SETS_FITTED = 300_000
FITS = (6, 40)

Bounds = Mapping[str, tuple[float, float]]  # for each axis, low <= position < high


@dataclass(frozen=True)
class Split:
    area: int  # keeps the sets below the line, and the others get the next number
    axis: str
    at: float


@dataclass(frozen=True)
class TreeStep:
    split: Split | None  # None for the single area at the start
    within: Bounds  # of the area that was split
    parameters: int
    aic: float
    bic: float


@dataclass(frozen=True)
class Tree:
    steps: list[TreeStep]
    bounds: list[Bounds]  # of each area
    areas: np.ndarray  # of each set
    tried: int  # splits, over all steps


def grow(sample: Sample, model: Model, positions: Mapping[str, np.ndarray], grid: float, most: int) -> Tree:
    """Up to `most` areas for the model's `area`, with lines at multiples of `grid` on each axis of `positions`."""
    areas = np.zeros(len(sample), np.int32)
    fit = fit_model(_with_areas(sample, areas), model)
    bounds: list[Bounds] = [dict.fromkeys(positions, (-inf, inf))]
    steps, tried = [TreeStep(None, bounds[0], fit.parameters, fit.aic, fit.bic)], 0
    while len(bounds) < most:
        gains = dict(expected_gains(fit, positions, grid))
        best, best_fit, tried = None, fit, tried + len(gains)
        for split in sorted(gains, key=lambda split: -gains[split])[: np.clip(SETS_FITTED // len(sample), *FITS)]:
            with suppress(FitError):  # such as an area that was fished in years of its own
                trial = _refit(fit, divided(areas, split, positions))
                if trial.aic < best_fit.aic - 1e-6:
                    best, best_fit = split, trial
        if best is None:
            break
        areas = divided(areas, best, positions)
        fit = _refit(best_fit, areas, cold=True)
        steps.append(TreeStep(best, bounds[best.area], fit.parameters, fit.aic, fit.bic))
        low, high = (parent := bounds[best.area])[best.axis]
        bounds[best.area] = {**parent, best.axis: (low, best.at)}
        bounds.append({**parent, best.axis: (best.at, high)})
    return Tree(steps, bounds, areas, tried)


def expected_gains(fit: FittedModel, positions: Mapping[str, np.ndarray], grid: float) -> Iterator[tuple[Split, float]]:
    """Every split that leaves sets on both sides, with the fall in AIC that the score test expects of it."""
    scores, areas = [Scores(component) for component in fit.components], fit.sample.category("area").codes
    for area in range(areas.max() + 1):
        sets = np.flatnonzero(areas == area)
        for axis, values in positions.items():
            lines, strips = _strips(values[sets], grid)
            if lines:
                gains = np.sum([list(each.gains([sets[strip] for strip in strips])) for each in scores], axis=0)
                yield from zip((Split(area, axis, line) for line in lines), gains.tolist(), strict=True)


def divided(areas: np.ndarray, split: Split, positions: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.where((areas == split.area) & (positions[split.axis] >= split.at), areas.max() + 1, areas)


def _strips(values: np.ndarray, grid: float) -> tuple[list[float], list[np.ndarray]]:
    """The lines that divide the values, and the rows between each and the one before. A gap has its middle line."""
    lines = (grid * np.arange(values.min() // grid - 1, values.max() // grid + 2)).round(6)
    strip = np.searchsorted(lines, values, "right")
    order = np.argsort(strip, kind="stable")
    used, starts = np.unique(strip[order], return_index=True)
    return lines[(used[:-1] + used[1:] - 1) // 2].tolist(), np.split(order, starts[1:])[:-1]


def _with_areas(sample: Sample, areas: np.ndarray) -> Sample:
    column = Category(areas.astype(np.int32), tuple(map(str, range(areas.max() + 1))))
    return replace(sample, columns={**sample.columns, "area": column})


def _refit(fit: FittedModel, areas: np.ndarray, cold: bool = False) -> FittedModel:
    """With finer areas, each starting from the coefficients of the area that it was part of."""
    sample, coding = _with_areas(fit.sample, areas), fit.design.coding
    design = design_for(sample, fit.model)
    first = design.order[design.starts[:-1]]
    cells = {name: category[first] for name, category in coding.categories(fit.sample.columns).items()}
    parent = np.full(design.coding.size + 1, coding.size)
    parent[design.pattern_columns] = coding.pattern_columns(cells, len(first))
    components = []
    for component in fit.components:
        start = component.restart(component.maximum)
        start = replace(start, coefficients=start.coefficients[:, parent])
        components.append(fit_component(design, component.likelihood, component.formulas, [start], cold=cold))
    return checked(FittedModel(fit.model, sample, design, tuple(components)))
