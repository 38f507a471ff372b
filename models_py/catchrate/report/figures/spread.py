"""The spread of residuals at each level of a covariate: a histogram and a box, side by side."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from catchrate.report.figures import canvas
from catchrate.report.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LEVELS = 16
BINS = 28


class SpreadPanel(NamedTuple):
    title: str
    levels: list[str]  # empty for a number
    places: np.ndarray
    width: float
    boxes: np.ndarray  # for each place: five percentiles and the mean
    edges: np.ndarray
    histograms: np.ndarray


def of(residuals: pd.Series, values: pd.Series, column: str, analysis: str, results: Results) -> SpreadPanel | None:
    """None for a number whose values may not be shown."""
    title, width = results.names.axis(column), 1.0
    if column in results.study.categories:
        if column != "year" and values.nunique() > MOST_LEVELS:
            title = f"{title} (the {MOST_LEVELS} commonest)"
            values = values.where(values.isin(values.value_counts().sort_index().nlargest(MOST_LEVELS).index))
        if column in results.mask.labels:
            values = values.map({level: results.mask.level(column, level) for level in values.dropna().unique()})
    elif (shown := results.disclosure.range_of(analysis, column)) is None:
        return None
    else:
        values = values.clip(shown.low, shown.high)
        width = float(np.diff(MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(values.min(), values.max()))[0])
        width = max(width, 1.0) if (values % 1 == 0).all() else width
        values = (values / width + 0.5) // 1 * width
    groups = {key: group.to_numpy() for key, group in residuals.groupby(values)}
    boxes = np.array([[*np.percentile(group, [5, 25, 50, 75, 95]), group.mean()] for group in groups.values()])
    low, high = np.percentile(residuals, [0.5, 98.5])
    edges = np.linspace(low - 1e-9, high + 1e-9, BINS + 1)
    histograms = np.array([np.histogram(group, edges)[0] for group in groups.values()])
    if column in results.study.categories:
        levels = [key if isinstance(key, str) else f"{key:.0f}" for key in groups]
        return SpreadPanel(title, levels, np.arange(len(levels)), width, boxes, edges, histograms)
    return SpreadPanel(title, [], np.array(list(groups)), width, boxes, edges, histograms)


def draw(spreads: Sequence[SpreadPanel]) -> Any:
    columns = 2 if len(spreads) in (3, 5) else 3
    below = canvas.slant_room([spread.levels for spread in spreads[1:]], min(columns, max(len(spreads) - 1, 1)))
    height = 1.2 if len(spreads) <= 4 else 0.82
    figure, axes = canvas.panels(len(spreads), columns, height, below=below, wide_first=True)
    for ax, spread in zip(axes, spreads, strict=True):
        _paint(ax, spread)
        canvas.label(ax, spread.title, "Residual")
    return figure


def _paint(ax: Axes, spread: SpreadPanel) -> None:
    x, width, edges = spread.places - 0.1 * spread.width, spread.width, spread.edges
    lengths = 0.55 * width * spread.histograms / np.maximum(spread.histograms.max(axis=1, keepdims=True), 1)
    start = (x + 0.13 * width)[:, None]
    canvas.bars(ax, start, start + lengths, edges[:-1], edges[1:], "#A9CCE5")
    lowest, lower, median, upper, highest, mean = spread.boxes.T
    half = min(0.1 * width, 0.03 * width * len(x))
    ax.vlines(x, lowest, highest, color=canvas.BLUE, linewidth=0.6)
    canvas.bars(ax, x - half, x + half, lower, upper)
    ax.hlines(median, x - half, x + half, color="white", linewidth=0.7)
    ax.axhline(0, color=canvas.GREY, linewidth=0.5, zorder=0.9)
    ax.plot(x, mean, "o", color=canvas.VERMILION, markersize=2.4, markeredgewidth=0)
    if spread.levels:
        canvas.level_axis(ax, spread.levels)
