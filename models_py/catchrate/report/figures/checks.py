"""The index made again with one thing changed, and the models' scores in cross-validation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from catchrate.report import numbers
from catchrate.report.exhibits import Figure
from catchrate.report.facts import checks as found
from catchrate.report.figures import canvas
from catchrate.report.names import capital
from catchrate.report.results import Fit, Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CHECKS = ("sensitivity", "leave_out_areas", "leave_out_vessels", "mesh", "retrospective")
MOST_NAMED = 7  # runs in a panel. Those that depart least are drawn in grey
LEGEND_WIDTH = 2.15  # inches


class Overlay(NamedTuple):
    title: str
    named: dict[str, pd.DataFrame]
    others: list[pd.DataFrame]
    marks_ends: bool


def overlays(results: Results) -> Iterator[Figure]:
    for fit in results.fits:
        panels = [panel for check in CHECKS if (panel := _overlay(results, fit, check)).named]
        caption = (
            f"{capital(results.names.analysis(fit.name).the('index'))} "
            f"(thick grey line{', with its 95% interval' * fit.has_intervals}"
            "), and the same index recalculated with one thing changed. Each run is scaled to the index over their "
            "common years." + " Only the runs that depart most are named." * any(panel.others for panel in panels)
        )
        if panels:
            index = fit.index[["year", "relative", "relative_lower", "relative_upper"]]
            yield Figure("check_runs", caption, draw_overlays, (index, panels), subject=fit.name)


def _overlay(results: Results, fit: Fit, check: str) -> Overlay:
    runs, title = found.runs(results, fit, check), found.TITLES[check]
    rows = results.table("check_series", analysis=fit.name, check=check)
    series = {position: own[["year", "relative"]] for position, own in rows.groupby("position")}
    shown = runs["largest_departure"].astype(float).abs().rank(method="first", ascending=False) <= MOST_NAMED
    named = {row.label: series[row.position] for row in runs[shown].itertuples()}
    if check == "retrospective":
        title += f": Mohn's ρ = {numbers.fixed(3)([found.mohns_rho(results, fit)])[0].replace('-', '−')}"
    return Overlay(title, named, [series[place] for place in runs["position"][~shown]], check == "retrospective")


def draw_overlays(index: pd.DataFrame, panels: Sequence[Overlay]) -> Any:
    figure, axes = canvas.panels(len(panels), 1, 1.15 if len(panels) > 2 else 1.6)
    base = canvas.by_year(index.astype(float))
    for ax, panel in zip(axes, panels, strict=True):
        _narrow(ax, 0, LEGEND_WIDTH)
        ax.fill_between(base.index, base["relative_lower"], base["relative_upper"], color="#E8E8E8", linewidth=0)
        ax.plot(base["relative"], color="#AAAAAA", linewidth=3, marker="o", markersize=2.5)
        for frame in panel.others:
            ax.plot(canvas.by_year(frame), color=canvas.GREY, linewidth=0.4)
        lines = []
        for frame, look in zip(panel.named.values(), canvas.line_styles(panel.named).values(), strict=True):
            marks: dict[str, Any] = {"markevery": [-1], "markersize": 4} if panel.marks_ends else {"markersize": 2.2}
            lines += ax.plot(canvas.by_year(frame), linewidth=0.8, **look, **marks)
        labels = [canvas.shortened(label, 36) for label in panel.named]
        ax.legend(lines, labels, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=6.5, labelspacing=0.35)
        canvas.year_axis(ax, [*base.index, *(year for frame in panel.named.values() for year in frame["year"])])
        canvas.label(ax, y="Relative CPUE", title=panel.title)
        ax.set_ylim(bottom=0)
    return figure


def cross_validation(results: Results) -> Iterator[Figure]:
    scored = {results.names.analysis(fit.name).label: found.scores(results, fit) for fit in results.fits}
    panels = [
        (name, rows[["label", "crps", "difference", "std_error"]]) for name, rows in scored.items() if len(rows) > 1
    ]
    caption = (
        "Cross-validation: how much worse each model predicts held-out catches than the best one, ± 2 standard errors."
    )
    for start in range(0, len(panels), 5):
        yield Figure("cross_validation", caption, draw_scores, (panels[start : start + 5],))


def draw_scores(panels: Sequence[tuple[str, pd.DataFrame]]) -> Any:
    figure, axes = canvas.panels(len(panels), 1, min(0.22 * max(len(rows) for _, rows in panels), 7 / len(panels)))
    for ax, (name, rows) in zip(axes, panels, strict=True):
        _narrow(ax, 1.4, 0)
        excess, margin = (100 * rows[column] / rows["crps"].min() for column in ("difference", "std_error"))
        places = np.arange(len(rows))
        ax.axvline(0, color=canvas.GREY, linewidth=0.5)
        ax.hlines(places, excess - 2 * margin, excess + 2 * margin, color=canvas.BLUE, linewidth=0.9)
        ax.plot(excess, places, "o", color=canvas.BLUE, markersize=4)
        ax.set_yticks(places, [canvas.shortened(label, 32) for label in rows["label"]])
        ax.set_ylim(len(rows) - 0.5, -0.5)
        canvas.label(ax, x="CRPS above the best model's (%)", title=name * (len(panels) > 1))
    return figure


def _narrow(ax: Axes, left: float, right: float) -> None:
    """By so many inches at each side."""
    x, y, width, height = ax.get_position().bounds
    ax.set_position((x + left / canvas.WIDTH, y, width - (left + right) / canvas.WIDTH, height))
