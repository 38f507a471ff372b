"""The indices over the years, beside nominal CPUE and earlier series."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from catchrate.report.exhibits import Figure
from catchrate.report.figures import canvas
from catchrate.report.results import Fit, Results

ROWS = 4  # of analyses in one figure
STANDARDIZED, NOMINAL, INTERVAL = "Standardized", "Nominal", "95% interval"


class Panel(NamedTuple):
    title: str
    unit: str
    index: pd.DataFrame
    nominal_shares_unit: bool
    earlier: dict[str, pd.DataFrame]


def indices(results: Results) -> Iterator[Figure]:
    preliminary = results.study.paper.preliminary_years
    for source, members in groupby(results.fits, lambda fit: fit.planned.source):
        fits = list(members)
        for start in range(0, len(fits), ROWS):
            rows = [_panel(results, fit) for fit in fits[start : start + ROWS]]
            caption = (
                f"Nominal and standardized CPUE of {results.study.species.name} from analysis {source}"
                + (f", by {by}" if (by := fits[0].planned.analysis.by) else "")
                + ": in absolute terms, and with each series divided by its mean."
                + " Bands are 95% bootstrap intervals." * any(fit.has_intervals for fit in fits)
                + " Other series are scaled to this index over the years in common." * any(row.earlier for row in rows)
                + " Grey years are preliminary." * bool(results.preliminary_note(fits[0].index["year"]))
            )
            yield Figure("index", caption, draw_indices, (rows, preliminary), subject=source)


def indices_compared(results: Results) -> Iterator[Figure]:
    series = {fit.name: fit.index[["year", "relative"]] for fit in results.fits if not fit.planned.unit}
    if len(series) > 1:
        caption = "The standardized indices of the analyses, each divided by its mean."
        yield Figure("indices_compared", caption, draw_compared, (series, results.study.paper.preliminary_years))


def _panel(results: Results, fit: Fit) -> Panel:
    earlier = {}
    for name, given in results.study.inputs.series.items():
        series = results.table("earlier_series", series=name).dropna(subset="index")
        if given.analysis in (None, fit.name, fit.planned.source) and len(series):
            earlier[name] = scaled_to(series, fit.index)
    title = f"{str(fit.planned.analysis.by).title()} {fit.planned.unit}" if fit.planned.unit else ""
    return Panel(title, fit.unit, fit.index, fit.unit.endswith("hooks"), earlier)


def scaled_to(series: pd.DataFrame, index: pd.DataFrame) -> pd.DataFrame:
    """An earlier series with the relative index's mean over their common years, or with mean 1 if there are none."""
    series = series.groupby("year", as_index=False)["index"].mean()
    common = series.merge(index[["year", "relative"]], on="year")
    usable = common["index"].sum() > 0 and common["relative"].sum() > 0
    divisor = common["index"].mean() / common["relative"].mean() if usable else series["index"].mean()
    return series.assign(relative=series["index"] / divisor)[["year", "relative"]]


def draw_indices(rows: Sequence[Panel], preliminary: Sequence[int]) -> Any:
    names = list(dict.fromkeys(name for row in rows for name in row.earlier))
    styles = canvas.line_styles([STANDARDIZED, *names])
    columns, height = (1, 1.42) if len(rows) == 1 else (2, 1.25 if len(rows) > 2 else 1.42)
    figure, axes = canvas.panels(2 * len(rows), columns, height, legend=[STANDARDIZED, INTERVAL, NOMINAL, *names])
    handles: dict[str, Any] = {}
    for row, absolute, relative in zip(rows, axes[::2], axes[1::2], strict=True):
        index = canvas.by_year(row.index)
        nominal = index["nominal"] if row.nominal_shares_unit else None
        _draw_index(absolute, index["standardized"], index["lower"], index["upper"], nominal)
        limits = index["relative_lower"], index["relative_upper"]
        handles |= _draw_index(relative, index["relative"], *limits, index["relative_nominal"])
        for name, series in row.earlier.items():
            (handles[name],) = relative.plot(canvas.by_year(series), linewidth=0.9, markersize=2.2, **styles[name])
        canvas.label(absolute, y=f"CPUE ({row.unit})", title=row.title)
        canvas.label(relative, y="Relative CPUE (mean = 1)", title=row.title)
        years = [*index.index, *(year for series in row.earlier.values() for year in series["year"])]
        for ax in (absolute, relative):
            canvas.year_axis(ax, years, preliminary)
            ax.set_ylim(bottom=0)
    canvas.add_legend(figure, handles)
    return figure


def _draw_index(ax: Axes, index: pd.Series, lower: pd.Series, upper: pd.Series, nominal: Any) -> dict[str, Any]:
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
