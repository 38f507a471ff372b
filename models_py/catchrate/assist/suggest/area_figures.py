"""The map of suggested areas, and the AIC at each split."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from catchrate.report.exhibits import Figure
from catchrate.report.figures import canvas
from catchrate.report.figures.chart import Box
from catchrate.report.figures.maps import AREA_PIXELS, draw_areas
from catchrate.stats.design.sample import Sample
from catchrate.stats.suggest.tree import Tree

MOST_SQUARES_ACROSS = 40


def area_figures(
    tree: Tree, sample: Sample, positions: Mapping[str, np.ndarray], names: Mapping[int, str], grid: float
) -> list[Figure]:
    box = _box(positions["lon"], positions["lat"])
    width = int(min(AREA_PIXELS, AREA_PIXELS / box.aspect))
    pixels = dict(zip(("lon", "lat"), np.meshgrid(*box.centres(width, int(width * box.aspect) + 1)), strict=True))
    codes = np.zeros(pixels["lon"].shape, np.int16)
    for code, area in enumerate(names):
        inside = [(low <= pixels[axis]) & (pixels[axis] < high) for axis, (low, high) in tree.bounds[area].items()]
        codes[np.all(inside, axis=0)] = code
    size = grid * np.ceil(max(box.east - box.west, box.north - box.south) / grid / MOST_SQUARES_ACROSS)
    squares, square = np.unique(
        np.floor([positions["lon"] / size, positions["lat"] / size]), axis=1, return_inverse=True
    )
    cpue = sample.per * np.bincount(square, sample.catch) / np.bincount(square, sample.hooks)
    data = (codes, box, list(names.values()), (squares + 0.5) * size, cpue, size, sample.per)
    criteria = {"AIC": [step.aic for step in tree.steps], "BIC": [step.bic for step in tree.steps]}
    return [
        Figure("map", "the areas, and nominal CPUE in each square", _draw_map, data),
        Figure("aic", "AIC and BIC at each split", _draw_criteria, (criteria,)),
    ]


def _box(lon: np.ndarray, lat: np.ndarray) -> Box:
    across, up = float(np.ptp(lon)), float(np.ptp(lat))
    margin = max(0.1 * max(across, up), 0.1)
    wider = min(margin + max(0, 0.7 * up - across) / 2, (360 - across) / 2)
    higher = margin + max(0, 0.3 * across - up) / 2
    return Box(lon.min() - wider, lon.max() + wider, max(lat.min() - higher, -90), min(lat.max() + higher, 90))


def _draw_map(
    codes: np.ndarray, box: Box, names: Sequence[str], places: np.ndarray, cpue: np.ndarray, size: float, per: float
) -> Any:
    figure = draw_areas(codes, box, names)
    ax = figure.axes[0]
    full = float(f"{np.quantile(cpue[cpue > 0], 0.95):.2g}")
    widest = min(0.8 * 72 * canvas.size(ax)[0] * size / (box.east - box.west), 13)  # points
    ax.scatter(*places[:, cpue > 0], widest**2 * np.minimum(cpue[cpue > 0] / full, 1), "k", alpha=0.35, linewidths=0)
    ax.scatter(*places[:, cpue == 0], 6, canvas.GREY, marker="x", linewidths=0.5)
    for name in ax.texts:
        name.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 1.5})
    unit = "1,000 hooks" if per == 1000 else "unit of effort"
    key = f"Circles: nominal CPUE in {size:g}° squares, full size from {full:g} per {unit}. Crosses: no catch."
    figure.text(0.5, 1 - 0.02 / figure.get_figheight(), key, ha="center", va="top", fontsize=6.5)
    return figure


def _draw_criteria(criteria: Mapping[str, Sequence[float]]) -> Any:
    figure, (ax,) = canvas.panels(legend=list(criteria))
    counts, lines = range(1, len(criteria["AIC"]) + 1), {}
    for name, style in canvas.line_styles(criteria).items():
        (lines[name],) = ax.plot(counts, np.subtract(criteria[name], criteria[name][0]), **style)
    ax.set_xticks(counts)
    canvas.label(ax, "Areas", "Change from one area")
    canvas.add_legend(figure, lines)
    return figure
