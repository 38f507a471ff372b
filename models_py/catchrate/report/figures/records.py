"""Figures of the records: catch per set, and what each filter leaves."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from catchrate.report import numbers
from catchrate.report.exhibits import Figure, pages, years_of
from catchrate.report.figures import canvas
from catchrate.report.results import ALL, Results
from catchrate.report.tables.records import stage_title

YEARS_IN_A_FIGURE, MOST_PLACES = 40, 13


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
    by = f", overall and by {results.place_kind}" if len(places) > 1 else ""
    pooled = [histogram(results.place(name) if by else "", rows, "variance ÷ mean") for name, rows in places.items()]
    caption = f"Catch of {results.study.species.name} per {record}, {numbers.span(results.years)}{by}. {legend}"
    yield Figure("catch_per_set", caption, draw_pooled, (pooled[:MOST_PLACES], width, axis), in_paper=True)

    for name, rows in places.items() if results.study.regions else [(ALL, counts)]:
        shown = rows[~rows["year"].isin(withheld[name])]
        yearly = [histogram(str(year), of_year, "v/m") for year, of_year in shown.groupby("year")]
        where = "" if name == ALL else f" in {results.names.region(name).called('region')}"
        caption = f"Catch per {record} by year{where}, with its variance-to-mean ratio (v/m). {legend}"
        for page in pages(yearly, YEARS_IN_A_FIGURE):
            subject = "" if name == ALL else name
            yield Figure("catch_per_set_by_year", caption, draw_yearly, (page, width, axis), subject=subject)


def _paint_bars(ax: Axes, percent: np.ndarray, x: float = 0, y: float = 0, across: float = 1) -> None:
    """Plot a histogram from the corner (x, y), with class k centred on k × across."""
    centres = x + np.arange(len(percent)) * across
    colours = [canvas.GREY] + [canvas.BLUE] * (len(percent) - 1)
    canvas.bars(ax, centres - 0.43 * across, centres + 0.43 * across, y, y + percent, colours)


def draw_pooled(histograms: Sequence[Histogram], width: float, axis: tuple[str, str]) -> canvas.Drawing:
    count = len(histograms)
    height = 1.7 if count == 1 else 1.1 if count <= 4 else 0.8
    figure, axes = canvas.panels(count, 2 if count in (3, 5) else 3, height, wide_first=True)
    for ax, (title, note, percent) in zip(axes, histograms, strict=True):
        _paint_bars(ax, percent, across=width)
        ax.set_ylim(0, 1.2 * percent.max())
        ax.locator_params(axis="x", integer=width >= 1)
        ax.text(1, 1, note, transform=ax.transAxes, ha="right", va="top", fontsize=7, color=canvas.GREY)
        canvas.label(ax, *axis, title)
    return figure


def draw_yearly(histograms: Sequence[Histogram], width: float, axis: tuple[str, str]) -> canvas.Drawing:
    last = len(histograms[0].percent) - 1
    top = 10 * math.ceil(max(histogram.percent.max() for histogram in histograms) / 10)
    tiles = canvas.Tiles(len(histograms), 1.18 * (last + 1), top)
    for position, (title, note, percent) in enumerate(histograms):
        _paint_bars(tiles.ax, percent, *tiles.corner(position))
        tiles.name(position, last, title, note)
    ticks = MaxNLocator(3, integer=True, steps=[1, 2, 5, 10]).tick_values(0, last)
    in_last_row = (len(histograms) - 1) % tiles.columns + 1
    tiles.scale(-1, last + 1, [mark for mark in ticks if mark < 0.9 * last], in_last_row, width)
    canvas.label(tiles.ax, *axis)
    return tiles.figure


def filter_stages(results: Results) -> Iterator[Figure]:
    if results.study.filters:
        rows = results.table("filter_stages")
        stages = {stage_title(step, own["stage"].iloc[0]): own for step, own in rows.groupby("step")}
        labels = [results.names.effort.heading, f"Catch ({results.catch_unit})", f"CPUE ({results.cpue_unit})"]
        caption = "Effort, catch and nominal CPUE of the valid records, and of those left after each filter in turn."
        yield Figure(
            "filter_stages", caption + results.withheld_note(rows), draw_stages, (stages, labels), in_paper=True
        )


def draw_stages(stages: dict[str, pd.DataFrame], labels: Sequence[str]) -> canvas.Drawing:
    figure, axes = canvas.panels(3, height=1.2, legend=list(stages))
    for ax, column, label in zip(axes, ("hooks", "catch", "nominal"), labels, strict=True):
        handles = canvas.plot_lines(ax, stages, column, linewidth=1, markersize=2.5)
        canvas.year_panel(ax, years_of(stages.values()), label)
    canvas.add_legend(figure, handles)
    return figure
