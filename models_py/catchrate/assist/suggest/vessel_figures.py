"""The trend of the kept vessels beside the survey, and each vessel's catch by set."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure as Drawing

from catchrate.report.exhibits import Figure
from catchrate.report.figures import canvas

VESSELS_IN_A_FIGURE = 24
ROW = 0.37  # inches
MOST_BARS = 2_000  # more than the figure has pixels


class Strip(NamedTuple):
    vessel: str
    verdict: str
    catch: np.ndarray  # in order of time
    years: np.ndarray
    unlikely: Sequence[tuple[int, int]]


def trend_figure(years: np.ndarray, scaled: Mapping[str, np.ndarray]) -> Figure:
    return Figure("trend", "the survey beside all vessels and those kept", _draw_trend, (years, dict(scaled)))


def catch_figures(strips: Sequence[Strip]) -> Iterator[Figure]:
    catch = np.concatenate([strip.catch for strip in strips])
    full = float(f"{np.quantile(catch[catch > 0], 0.95):.2g}")
    for page, start in enumerate(range(0, len(strips), VESSELS_IN_A_FIGURE), 1):
        shown = list(strips[start : start + VESSELS_IN_A_FIGURE])
        caption = f"catch by record, {shown[0].vessel} to {shown[-1].vessel}"
        yield Figure("catch", caption, _draw_catches, (shown, full), subject=str(page))


def _draw_trend(years: np.ndarray, scaled: Mapping[str, np.ndarray]) -> Any:
    figure, (ax,) = canvas.panels(legend=list(scaled))
    frame = canvas.by_year(pd.DataFrame({"year": years, **scaled}))
    lines = {name: ax.plot(frame.index, frame[name], **style)[0] for name, style in canvas.line_styles(scaled).items()}
    canvas.year_axis(ax, years)
    ax.set_ylim(bottom=0)
    canvas.label(ax, y="Index over its mean")
    canvas.add_legend(figure, lines)
    return figure


def _draw_catches(strips: Sequence[Strip], full: float) -> Any:
    """The vessels are rows of one panel, which is several times quicker than a panel for each."""
    height = ROW * len(strips) + 0.4
    figure = Drawing((canvas.WIDTH, height), canvas.DPI)
    ax = figure.add_axes((0.19, 0.04 / height, 0.79, 1 - 0.4 / height))
    for row, strip in enumerate(strips):
        base, sets = 0.25 - row, len(strip.catch)
        for start, stop in strip.unlikely:
            canvas.bars(ax, start / sets, stop / sets, base, base + 0.65, "#F6C98A")
        edges = np.unique(np.linspace(0, sets, MOST_BARS + 1).astype(int))
        tops = np.sqrt(np.minimum(np.maximum.reduceat(strip.catch, edges[:-1]) / full, 1))
        colour = canvas.BLUE if strip.verdict == "kept" else canvas.GREY
        canvas.bars(
            ax, edges[:-1][tops > 0] / sets, edges[1:][tops > 0] / sets, base, base + 0.65 * tops[tops > 0], colour
        )
        ax.axhline(base, color=canvas.GREY, linewidth=0.3)
        marked = -1.0
        for year, first in zip(*np.unique(strip.years, return_index=True), strict=True):
            if first / sets > marked + 0.11 and first / sets < 0.96:
                marked = first / sets
                ax.text(marked, base - 0.03, f"|{year}", fontsize=5, va="top", color=canvas.GREY)
    labels = [f"{canvas.shortened(s.vessel, 12)}, {len(s.catch):,} sets\n{s.verdict}" for s in strips]
    ax.set_yticks(0.55 - np.arange(len(strips)), labels, fontsize=6)
    ax.set(xticks=[], xlim=(0, 1), ylim=(1 - len(strips), 1))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_title(
        f"Catch in each record, in order of time (square-root scale, full height from {full:g}).\n"
        "Shaded: runs with no catch that are too long to be chance.",
        fontsize=7.5,
    )
    return figure
