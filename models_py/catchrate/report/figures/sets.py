"""Figures of the records: catch per set, and what each filter leaves."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from catchrate.report import numbers
from catchrate.report.exhibits import Figure
from catchrate.report.figures import canvas
from catchrate.report.results import ALL, Results
from catchrate.report.tables.effort import stage_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

YEARS_IN_A_FIGURE = 40


class Histogram(NamedTuple):
    title: str
    note: str
    percent: np.ndarray  # of sets in each class. The first class is 0, and the last is open


def catch_per_set(results: Results) -> Iterator[Figure]:
    counts = results.query("from reporting.catch_classes")
    width, classes = float(counts["width"][0]), int(counts["last_class"][0])

    def histogram(title: str, rows: pd.DataFrame, ratio: str) -> Histogram:
        sets, total, squares = rows[["sets", "catch", "squared_catch"]].sum()
        variance = (squares - total**2 / sets) / (sets - 1) if sets > 1 else math.nan
        note = f"{ratio} {numbers.number(variance / (total / sets))}" if total and sets > 1 else ""
        return Histogram(title, note, 100 * np.bincount(rows["class"], rows["sets"], classes + 1) / sets)

    record, records = results.names.effort.record, results.names.effort.records
    axis = f"Catch per {record} ({results.names.unit(results.catch_unit)})", f"{records.capitalize()} (%)"
    legend = f"The grey bar is {records} with no catch, and the last bar holds all larger catches."
    if width != 1 or results.catch_unit != "number":
        legend += f" Classes are {width:g} wide, and are drawn at their upper limits."
    places = {name: counts[counts["area"].isin(areas)] for name, areas in results.places.items()}
    withheld = {
        name: results.disclosure.withheld_years("region" if name == ALL else results.place_kind, name)
        for name in places
    }
    places = {name: rows for name, rows in places.items() if name == ALL or set(rows["year"]) - withheld[name]}
    pooled = [
        histogram(results.place(name) * (len(places) > 1), rows, "variance ÷ mean") for name, rows in places.items()
    ]
    by = f", overall and by {results.place_kind}" * (len(places) > 1)
    caption = f"Catch of {results.study.species.name} per {record}, {numbers.span(results.years)}{by}. {legend}"
    yield Figure("catch_per_set", caption, draw_pooled, (pooled[:13], width, axis), in_paper=True)

    for name, rows in places.items() if results.study.regions else [(ALL, counts)]:
        shown = rows[~rows["year"].isin(withheld[name])]
        yearly = [histogram(str(year), of_year, "v/m") for year, of_year in shown.groupby("year")]
        where = "" if name == ALL else f" in {results.names.region(name).called('region')}"
        caption = f"Catch per {record} by year{where}, with its variance-to-mean ratio (v/m). {legend}"
        for start in range(0, len(yearly), YEARS_IN_A_FIGURE):
            data = (yearly[start : start + YEARS_IN_A_FIGURE], width, axis)
            yield Figure("catch_per_set_by_year", caption, draw_yearly, data, subject=name * (name != ALL))


def _draw_bars(ax: Axes, percent: np.ndarray, x: float = 0, y: float = 0, across: float = 1, up: float = 1) -> None:
    """Class k is centred on k × across."""
    centres = x + np.arange(len(percent)) * across
    colours = [canvas.GREY] + [canvas.BLUE] * (len(percent) - 1)
    canvas.bars(ax, centres - 0.43 * across, centres + 0.43 * across, y, y + percent * up, colours)


def draw_pooled(histograms: Sequence[Histogram], width: float, axis: tuple[str, str]) -> Any:
    count = len(histograms)
    figure, axes = canvas.panels(
        count, 2 if count in (3, 5) else 3, 1.7 if count == 1 else 1.1 if count <= 4 else 0.8, wide_first=True
    )
    for ax, (title, note, percent) in zip(axes, histograms, strict=True):
        _draw_bars(ax, percent, across=width)
        ax.set_ylim(0, 1.2 * percent.max())
        ax.locator_params(axis="x", integer=width >= 1)
        ax.text(1, 1, note, transform=ax.transAxes, ha="right", va="top", fontsize=7, color=canvas.GREY)
        canvas.label(ax, *axis, title)
    return figure


def draw_yearly(histograms: Sequence[Histogram], width: float, axis: tuple[str, str]) -> Any:
    """As tiles of one panel, which is several times quicker than a panel for each year."""
    columns = min(len(histograms), 4 if len(histograms) <= 16 else 5)
    rows, last = math.ceil(len(histograms) / columns), len(histograms[0].percent) - 1
    figure, (ax,) = canvas.panels(height=0.72 * rows)
    top = 10 * math.ceil(max(histogram.percent.max() for histogram in histograms) / 10)
    step_x, step_y = 1.18 * (last + 1), 1.35 * top
    for position, (title, note, percent) in enumerate(histograms):
        x, y = position % columns * step_x, (rows - 1 - position // columns) * step_y
        _draw_bars(ax, percent, x, y)
        ax.text(x + last, y + 0.97 * top, title, ha="right", va="top", fontsize=7.5)
        ax.text(x + last, y + 0.68 * top, note, ha="right", va="top", fontsize=6.5, color=canvas.GREY)
    marks = [
        mark for mark in MaxNLocator(3, integer=True, steps=[1, 2, 5, 10]).tick_values(0, last) if mark < 0.9 * last
    ]
    labels = canvas.Short().format_ticks([mark * width for mark in marks])
    filled = (len(histograms) - 1) % columns + 1  # tiles in the last row
    ax.set_xticks([column * step_x + mark for column in range(filled) for mark in marks], labels * filled)
    ax.set_yticks([row * step_y + mark for row in range(rows) for mark in (0, top)], ["0", str(top)] * rows)
    ax.set(xlim=(-1, (columns - 1) * step_x + last + 1), ylim=(0, (rows - 1) * step_y + 1.02 * top))
    ax.spines[["left", "bottom"]].set_visible(False)
    canvas.label(ax, *axis)
    return figure


def filter_stages(results: Results) -> Iterator[Figure]:
    if results.study.filters:
        steps = results.table("filter_stages").groupby("step")
        stages = {stage_title(step, rows["stage"].iloc[0]): rows for step, rows in steps}
        axes = {
            "hooks": results.names.effort.heading,
            "catch": f"Catch ({results.catch_unit})",
            "nominal": f"CPUE ({results.cpue_unit})",
        }
        caption = "Effort, catch and nominal CPUE of the valid records, and of those left after each filter in turn."
        caption += results.withheld_note(results.table("filter_stages"))
        yield Figure("filter_stages", caption, draw_stages, (stages, list(axes.values())), in_paper=True)


def draw_stages(stages: dict[str, pd.DataFrame], labels: Sequence[str]) -> Any:
    figure, axes = canvas.panels(3, height=1.2, legend=list(stages))
    styles = canvas.line_styles(stages)
    for ax, column, label in zip(axes, ("hooks", "catch", "nominal"), labels, strict=True):
        handles = {
            name: ax.plot(canvas.by_year(rows)[column], linewidth=1, markersize=2.5, **styles[name])[0]
            for name, rows in stages.items()
        }
        canvas.year_axis(ax, [year for rows in stages.values() for year in rows["year"]])
        canvas.label(ax, y=label)
        ax.set_ylim(bottom=0)
    canvas.add_legend(figure, handles)
    return figure
