"""The indices over the years, beside nominal CPUE and earlier series."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from catchrate.report.exhibits import Figure
from catchrate.report.facts.series import headline_fits
from catchrate.report.facts.update import previous_index
from catchrate.report.figures import canvas
from catchrate.report.names import capital
from catchrate.report.results import Fit, Results
from catchrate.stats import scaling

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ROWS, SHARED = 4, 8  # the analyses in a figure with both kinds of panel, and in one with relative indices alone
STANDARDIZED, NOMINAL, INTERVAL = "Standardized", "Nominal", "95% interval"


class IndexPanel(NamedTuple):
    title: str
    unit: str
    index: pd.DataFrame
    nominal_shares_unit: bool
    earlier: dict[str, pd.DataFrame]


def indices(results: Results) -> Iterator[Figure]:
    """Several analyses share the paper's figure, and each has a fuller one in the supplement."""
    preliminary, shown = results.study.paper.preliminary_years, headline_fits(results)
    opening = f"Standardized and nominal CPUE of {results.study.species.name}"
    for start in range(0, len(shown) if len(shown) > 1 else 0, SHARED):
        fits = shown[start : start + SHARED]
        rows = [_panel(results, fit) for fit in fits]
        covers = tuple(name for fit in fits for name in (fit.name, fit.planned.source))
        caption = f"{opening}, each divided by its mean.{_notes(results, fits, rows)}"
        yield Figure("index", caption, draw_relative, (rows, preliminary), covers=covers, in_paper=True)
    for source, members in groupby(results.fits, lambda fit: fit.planned.source):
        everyone = list(members)
        for start in range(0, len(everyone), ROWS):
            fits = everyone[start : start + ROWS]
            rows = [_panel(results, fit) for fit in fits]
            which = f" by {fits[0].planned.analysis.by}" if len(fits) > 1 else results.names.index(fits[0].name)
            caption = f"{opening}{which}, in absolute terms and divided by the mean.{_notes(results, fits, rows)}"
            is_only = len(shown) == 1 and fits[0] is shown[0]
            data = (rows, preliminary)
            yield Figure("index", caption, draw_indices, data, subject=source, also=_names(fits), in_paper=is_only)


def _names(fits: Sequence[Fit]) -> tuple[str, ...]:
    return tuple(fit.name for fit in fits)


def _notes(results: Results, fits: Sequence[Fit], rows: Sequence[IndexPanel]) -> str:
    return (
        " Bands are 95% intervals." * any(fit.has_intervals for fit in fits)
        + " Other series are scaled to the index over the years in common." * any(row.earlier for row in rows)
        + " Grey years are preliminary." * any(results.preliminary_note(fit.index["year"]) for fit in fits)
    )


def indices_compared(results: Results) -> Iterator[Figure]:
    fits = [fit for fit in results.fits if not fit.planned.unit]
    series = {results.names.analysis(fit.name).label: fit.index[["year", "relative"]] for fit in fits}
    if len(series) > 1:
        caption = "The standardized indices together, each divided by its mean."
        yield Figure("indices_compared", caption, draw_compared, (series, results.study.paper.preliminary_years))


def _panel(results: Results, fit: Fit) -> IndexPanel:
    earlier, names = {}, results.names
    for name, given in results.study.inputs.series.items():
        series = results.table("earlier_series", series=name).dropna(subset="index")
        if given.analysis in (None, fit.name, fit.planned.source) and len(series):
            earlier[capital(names.run(name))] = scaled_to(series, fit.index)
    if len(last := previous_index(results, fit)):
        earlier["Previous analysis"] = scaled_to(last.rename(columns={"standardized": "index"}), fit.index)
    if len(plain := results.table("check_series", analysis=fit.name, check="without_fields")):
        earlier["Without spatial fields"] = plain[["year", "relative"]]
    title = names.analysis(fit.name).label * (len(results.fits) > 1)
    return IndexPanel(title, names.unit(fit.unit), fit.index, fit.is_cpue, earlier)


def scaled_to(series: pd.DataFrame, index: pd.DataFrame) -> pd.DataFrame:
    """An earlier series with the relative index's mean over their common years, or with mean 1 if there are none."""
    series = series.groupby("year", as_index=False)["index"].mean()
    values, base = series["index"].to_numpy(float), index.set_index("year")["relative"].reindex(series["year"])
    scaled = scaling.matched(values, base.to_numpy(float))
    return series[["year"]].assign(relative=scaling.relative(values) if pd.isna(scaled).all() else scaled)


def draw_indices(rows: Sequence[IndexPanel], preliminary: Sequence[int]) -> Any:
    """Each index in its own unit, beside the relative one."""
    styles = _styles(rows)
    columns, height = (1, 1.42) if len(rows) == 1 else (2, 1.25 if len(rows) > 2 else 1.42)
    figure, axes = canvas.panels(2 * len(rows), columns, height, legend=[*styles, INTERVAL, NOMINAL])
    handles: dict[str, Any] = {}
    for row, absolute, relative in zip(rows, axes[::2], axes[1::2], strict=True):
        handles |= _paint_relative(relative, row, styles, _years([row]), preliminary)
        index = canvas.by_year(row.index)
        nominal = index["nominal"] if row.nominal_shares_unit else None
        draw_index(absolute, index["standardized"], index["lower"], index["upper"], nominal)
        canvas.label(absolute, y=f"CPUE ({row.unit})", title=row.title)
        canvas.year_axis(absolute, _years([row]), preliminary)
        absolute.set_ylim(bottom=0)
    canvas.add_legend(figure, handles)
    return figure


def draw_relative(rows: Sequence[IndexPanel], preliminary: Sequence[int]) -> Any:
    styles = _styles(rows)
    figure, axes = canvas.panels(len(rows), 1 + (len(rows) > 3), 1.42, legend=[*styles, INTERVAL, NOMINAL])
    handles: dict[str, Any] = {}
    for row, ax in zip(rows, axes, strict=True):
        handles |= _paint_relative(ax, row, styles, _years(rows), preliminary)
    canvas.add_legend(figure, handles)
    return figure


def _styles(rows: Sequence[IndexPanel]) -> dict[str, dict[str, Any]]:
    return canvas.line_styles(dict.fromkeys([STANDARDIZED, *(name for row in rows for name in row.earlier)]))


def _years(rows: Sequence[IndexPanel]) -> list[int]:
    return [year for row in rows for frame in (row.index, *row.earlier.values()) for year in frame["year"]]


def _paint_relative(
    ax: Axes, row: IndexPanel, styles: dict[str, dict[str, Any]], years: Sequence[int], preliminary: Sequence[int]
) -> dict[str, Any]:
    index = canvas.by_year(row.index)
    limits = index["relative_lower"], index["relative_upper"]
    handles = draw_index(ax, index["relative"], *limits, index["relative_nominal"])
    for name, series in row.earlier.items():
        (handles[name],) = ax.plot(canvas.by_year(series), linewidth=0.9, markersize=2.2, **styles[name])
    canvas.label(ax, y="Relative CPUE (mean = 1)", title=row.title)
    canvas.year_axis(ax, years, preliminary)
    ax.set_ylim(bottom=0)
    return handles


def draw_index(ax: Axes, index: pd.Series, lower: pd.Series, upper: pd.Series, nominal: Any) -> dict[str, Any]:
    handles: dict[str, Any] = {STANDARDIZED: ax.plot(index, color=canvas.BLUE, marker="o", zorder=4, clip_on=False)[0]}
    if lower.notna().any():
        handles[INTERVAL] = ax.fill_between(index.index, lower, upper, color=canvas.PALE, linewidth=0)
        alone = lower.notna() & lower.shift(1).isna() & lower.shift(-1).isna()  # a band needs two years
        ax.vlines(index.index[alone], lower[alone], upper[alone], color=canvas.PALE, linewidth=4)
    if nominal is not None:
        (handles[NOMINAL],) = ax.plot(nominal, "o:", color=canvas.GREY, linewidth=0.9, mfc="white", mew=0.7, zorder=3)
    return handles


def draw_compared(series: dict[str, pd.DataFrame], preliminary: Sequence[int]) -> Any:
    figure, (ax,) = canvas.panels(legend=list(series))
    styles = canvas.line_styles(series)
    handles = {name: ax.plot(canvas.by_year(frame), **styles[name])[0] for name, frame in series.items()}
    canvas.year_axis(ax, [year for frame in series.values() for year in frame["year"]], preliminary)
    canvas.label(ax, y="Relative CPUE (mean = 1)")
    ax.set_ylim(bottom=0)
    canvas.add_legend(figure, handles)
    return figure
