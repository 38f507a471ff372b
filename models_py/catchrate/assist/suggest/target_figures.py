"""What each cluster of trips caught, and how the fleet moved between the clusters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from catchrate.report.exhibits import Figure
from catchrate.report.figures import canvas

MOST_DOTS = 400  # of one cluster


def target_figures(
    shares: np.ndarray, members: np.ndarray, species: Sequence[str], by_year: pd.DataFrame
) -> list[Figure]:
    clusters = {label: 100 * shares[members == cluster] for cluster, label in enumerate(by_year.columns)}
    series = {label: by_year[label].to_numpy() for label in by_year.columns}
    return [
        Figure("shares", "the shares of species in each cluster's groups", _draw_shares, (clusters, list(species))),
        Figure("years", "each year's records by cluster", _draw_years, (by_year.index.to_numpy(), series)),
    ]


def _draw_shares(clusters: dict[str, np.ndarray], species: Sequence[str]) -> Any:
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


def _draw_years(years: np.ndarray, series: dict[str, np.ndarray]) -> Any:
    figure, (ax,) = canvas.panels(legend=list(series))
    frame = pd.DataFrame(series, years).reindex(range(years.min(), years.max() + 1))
    lines = {name: ax.plot(frame.index, frame[name], **style)[0] for name, style in canvas.line_styles(series).items()}
    canvas.year_axis(ax, years)
    ax.set_ylim(0, 102)
    canvas.label(ax, y="Share of the records (%)")
    canvas.add_legend(figure, lines)
    return figure
