"""The length compositions, year by year."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from catchrate.report.exhibits import Figure
from catchrate.report.facts import lengths
from catchrate.report.facts.series import stocks
from catchrate.report.figures import canvas
from catchrate.report.results import ALL, Results

YEARS_IN_A_FIGURE = 40
SEX_FILLS = dict(zip(lengths.SEXES, (canvas.ORANGE, canvas.BLUE, "#D0D0D0"), strict=True))


class Tile(NamedTuple):
    year: int
    fish: float
    percent: pd.DataFrame  # by each bin's lower edge, and sex


def length_compositions(results: Results) -> Iterator[Figure]:
    for position, name in enumerate(lengths.compositions(results)):
        for each in filter(None, (lengths.sizes(results, name, region) for region in stocks(results))):
            fish = each.samples.set_index("year")["fish"]
            tiles = [
                Tile(int(str(year)), fish[year], 100 * rows.pivot(index="length", columns="sex", values="share"))
                for year, rows in each.shares.groupby("year")
            ]
            where = f" in {results.names.region(each.region).called('region')}" * (each.region != ALL)
            caption = (
                f"Length compositions of {results.study.species.name}{where}, {lengths.title(results, name)}, with the "
                f"number of fish measured (n). The first and last bins are open.{results.withheld_note(each.samples)}"
            )
            for start in range(0, len(tiles), YEARS_IN_A_FIGURE):
                data = (tiles[start : start + YEARS_IN_A_FIGURE],)
                yield Figure(
                    "lengths", caption, draw_tiles, data, subject=each.subject, also=(name,), in_paper=not position
                )


def draw_tiles(tiles: Sequence[Tile]) -> Any:
    """As tiles of one panel, which is several times quicker than a panel for each year."""
    lower = tiles[0].percent.index.to_numpy(float)
    upper = np.append(lower[1:], 2 * lower[-1] - lower[-2])
    sexes = [sex for sex in SEX_FILLS if any(sex in tile.percent and tile.percent[sex].any() for tile in tiles)]
    legend = {lengths.SEXES[sex]: canvas.swatch(SEX_FILLS[sex]) for sex in sexes if sexes != ["U"]}
    columns = min(len(tiles), 4 if len(tiles) <= 16 else 5)
    rows = math.ceil(len(tiles) / columns)
    figure, (ax,) = canvas.panels(height=max(0.72 * rows, 1.1), legend=list(legend))
    peaks = [tile.percent.sum(axis=1).max() for tile in tiles]
    top = 5 * math.ceil(max(peaks) / 5)
    step_x, step_y = 1.12 * (upper[-1] - lower[0]), 1.35 * top
    for position, (year, fish, percent) in enumerate(tiles):
        x, y = position % columns * step_x, (rows - 1 - position // columns) * step_y
        heights = percent.reindex(columns=sexes).fillna(0)
        tops = y + heights.cumsum(axis=1)
        for sex in sexes:
            colour = SEX_FILLS[sex] if legend else canvas.BLUE
            canvas.bars(ax, x + lower, x + upper, tops[sex] - heights[sex], tops[sex], colour)
        ax.text(x + upper[-1], y + 0.97 * top, str(year), ha="right", va="top", fontsize=7.5)
        ax.text(
            x + upper[-1], y + 0.68 * top, f"n = {fish:,.0f}", ha="right", va="top", fontsize=6.5, color=canvas.GREY
        )
    ticks = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(lower[0], upper[-1])
    marks = [mark for mark in ticks if lower[0] <= mark <= lower[-1]]
    filled = min(len(tiles), columns)
    labels = canvas.Short().format_ticks(marks) * filled
    ax.set_xticks([column * step_x + mark for column in range(filled) for mark in marks], labels)
    ax.set_yticks([row * step_y + mark for row in range(rows) for mark in (0, top)], ["0", str(top)] * rows)
    ax.set(xlim=(lower[0], (columns - 1) * step_x + upper[-1]), ylim=(0, (rows - 1) * step_y + 1.02 * top))
    ax.spines[["left", "bottom"]].set_visible(False)
    canvas.label(ax, "Length (cm)", "Fish (%)")
    canvas.add_legend(figure, legend)
    return figure
