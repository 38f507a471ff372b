"""The figures that go with each suggestion."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from catchrate.report.exhibits import Figure, pages
from catchrate.report.figures import canvas
from catchrate.report.figures.canvas import Drawing
from catchrate.report.figures.coastlines import Box
from catchrate.report.figures.maps import AREA_PIXELS, draw_areas
from catchrate.squares import square_number, square_row
from catchrate.stats.design.sample import Sample
from catchrate.stats.suggest.tree import Tree
from catchrate.stats.suggest.vessels import Runs

MOST_SQUARES_ACROSS = 40
MOST_DOTS = 400  # of one cluster
VESSELS_IN_A_FIGURE = 24
ROW = 0.37  # inches
MOST_BARS = 2_000  # more than the figure has pixels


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
    places = [square_number(positions["lon"], size), square_row(positions["lat"], size)]
    squares, square = np.unique(places, axis=1, return_inverse=True)
    cpue = sample.per * np.bincount(square, sample.catch) / np.bincount(square, sample.hooks)
    data = (codes, box, list(names.values()), (squares + 0.5) * size, cpue, size, sample.per)
    criteria = pd.DataFrame([(step.aic, step.bic) for step in tree.steps], columns=["AIC", "BIC"])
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
) -> Drawing:
    figure = draw_areas(codes, box, names)
    ax = figure.axes[0]
    full = float(f"{np.quantile(cpue[cpue > 0], 0.95):.2g}")
    widest = min(0.8 * 72 * canvas.size(ax)[0] * size / (box.east - box.west), 13)  # points
    (lon, lat), caught = places, cpue > 0
    ax.scatter(lon[caught], lat[caught], widest**2 * np.minimum(cpue[caught] / full, 1), "k", alpha=0.35, linewidths=0)
    ax.scatter(lon[~caught], lat[~caught], 6, canvas.GREY, marker="x", linewidths=0.5)
    for name in ax.texts:
        name.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 1.5})
    unit = "1,000 hooks" if per == 1000 else "unit of effort"
    key = f"Circles: nominal CPUE in {size:g}° squares, full size from {full:g} per {unit}. Crosses: no catch."
    figure.text(0.5, 1 - 0.02 / figure.get_figheight(), key, ha="center", va="top", fontsize=6.5)
    return figure


def _draw_criteria(criteria: pd.DataFrame) -> Drawing:
    counts = range(1, len(criteria) + 1)
    figure = _lines((criteria - criteria.iloc[0]).set_axis(counts), "Areas", "Change from one area")
    figure.axes[0].set_xticks(counts)
    return figure


class CatchHistory(NamedTuple):
    """One vessel's catch in each of its sets, in all years."""

    vessel: str
    catch: np.ndarray  # in order of time
    years: np.ndarray
    runs: Runs
    verdict: str = ""


def yearly_figure(topic: str, caption: str, by_year: pd.DataFrame, label: str, top: float | None = None) -> Figure:
    """A line for each column. They are passed as a dict, where the fonts for their names are looked for."""
    return Figure(topic, caption, _draw_by_year, (dict(by_year.items()), label, top))


def catch_figures(histories: Sequence[CatchHistory]) -> Iterator[Figure]:
    catch = np.concatenate([history.catch for history in histories])
    full = float(f"{np.quantile(catch[catch > 0], 0.95):.2g}")
    for page, shown in enumerate(pages(histories, VESSELS_IN_A_FIGURE), 1):
        caption = f"catch by record, {shown[0].vessel} to {shown[-1].vessel}"
        yield Figure("catch", caption, _draw_catches, (shown, full), subject=str(page))


def _draw_catches(histories: Sequence[CatchHistory], full: float) -> Drawing:
    """The vessels are rows of one panel, which is several times quicker than a panel for each."""
    height = ROW * len(histories) + 0.4
    figure = canvas.blank(height)
    ax = figure.add_axes((0.19, 0.04 / height, 0.79, 1 - 0.4 / height))
    for row, history in enumerate(histories):
        base, sets = 0.25 - row, len(history.catch)
        for start, stop in history.runs.unlikely:
            canvas.bars(ax, start / sets, stop / sets, base, base + 0.65, "#F6C98A")
        edges = np.unique(np.linspace(0, sets, MOST_BARS + 1).astype(int))
        tops = np.sqrt(np.minimum(np.maximum.reduceat(history.catch, edges[:-1]) / full, 1))
        colour = canvas.BLUE if history.verdict == "kept" else canvas.GREY
        canvas.bars(
            ax, edges[:-1][tops > 0] / sets, edges[1:][tops > 0] / sets, base, base + 0.65 * tops[tops > 0], colour
        )
        ax.axhline(base, color=canvas.GREY, linewidth=0.3)
        marked = -1.0
        for year, first in zip(*np.unique(history.years, return_index=True), strict=True):
            if first / sets > marked + 0.11 and first / sets < 0.96:
                marked = first / sets
                ax.text(marked, base - 0.03, f"|{year}", fontsize=5, va="top", color=canvas.GREY)
    labels = [f"{canvas.shortened(s.vessel, 12)}, {len(s.catch):,} sets\n{s.verdict}" for s in histories]
    ax.set_yticks(0.55 - np.arange(len(histories)), labels, fontsize=6)
    ax.set(xticks=[], xlim=(0, 1), ylim=(1 - len(histories), 1))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_title(
        f"Catch in each record, in order of time (square-root scale, full height from {full:g}).\n"
        "Shaded: runs with no catch that are too long to be chance.",
        fontsize=7.5,
    )
    return figure


def draw_shares(clusters: dict[str, np.ndarray], species: Sequence[str]) -> Drawing:
    """A panel for each cluster, from the percentages [group, species] of its groups' catch."""
    columns = 3 if len(clusters) in (3, 5, 6) and len(species) < 8 else 2
    figure, axes = canvas.panels(len(clusters), columns, 1.6, below=canvas.slant_room([species], columns))
    rng, places = np.random.default_rng(0), np.arange(len(species))
    for ax, (label, shares) in zip(axes, clusters.items(), strict=True):
        canvas.bars(ax, places - 0.4, places + 0.4, 0, shares.mean(axis=0), canvas.PALE)
        dots = rng.permutation(shares)[:MOST_DOTS]
        ax.scatter(places + rng.uniform(-0.3, 0.3, dots.shape), dots, 2, canvas.BLUE, alpha=0.5, linewidths=0)
        canvas.level_axis(ax, species)
        ax.set_ylim(0, 101)
        canvas.label(ax, y="Share of the catch (%)", title=f"{label}: {len(shares):,} groups")
    return figure


def _draw_by_year(series: Mapping[str, pd.Series], label: str, top: float | None) -> Drawing:
    years = (frame := pd.DataFrame(series)).index
    figure = _lines(frame.reindex(range(years.min(), years.max() + 1)), "", label)
    canvas.year_axis(figure.axes[0], years)
    figure.axes[0].set_ylim(0, top)
    return figure


def _lines(frame: pd.DataFrame, x: str, y: str) -> Drawing:
    """One panel with a line for each column, against the frame's index."""
    figure, (ax,) = canvas.panels(legend=list(frame))
    lines = {name: ax.plot(frame.index, frame[name], **style)[0] for name, style in canvas.line_styles(frame).items()}
    canvas.label(ax, x, y)
    canvas.add_legend(figure, lines)
    return figure
