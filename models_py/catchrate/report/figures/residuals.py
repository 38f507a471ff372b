"""Diagnostic figures. Residuals are binned before they are drawn, which keeps figures small and sets anonymous."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from catchrate.report import numbers
from catchrate.report.exhibits import Figure
from catchrate.report.facts.series import headline_fits
from catchrate.report.figures import canvas, spread
from catchrate.report.results import Fit, Results
from catchrate.stats.catalogue import Family
from catchrate.warehouse.sql import identifier

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_SETS = 200_000  # above this, a sample is drawn
MOST_IN_PAPER = 3  # analyses. With more, all the diagnostics go to the supplement
COLUMNS = ["fitted", "pearson", "quantile", "leverage", "standardized", "cooks_distance"]
_PEARSON = "Pearson residual"


class ResidualPanel(NamedTuple):
    paint: Callable[..., None]
    data: tuple[Any, ...]
    x: str
    y: str
    title: str


def diagnostics(results: Results) -> Iterator[Figure]:
    main = headline_fits(results)
    for fit in results.fits:
        parts = results.query(
            "select part, count(*) as sets from results.residuals where analysis = ? group by part order by part desc",
            fit.name,
        )
        for part, sets in parts.itertuples(index=False):
            rows = _residuals(results, fit, part, math.ceil(sets / MOST_SETS))
            whole = len(parts) == 1
            of = f"the {fit.family.title} model{results.names.index(fit.name)}"
            of = of if whole else f"the {fit.part(part)} of {of}"
            note = f" A random {len(rows):,} of the records are shown." * (sets > MOST_SETS)
            panels = residual_panels(rows, fitted_label(fit.family, part, results.catch_unit))
            caption = f"Diagnostics of {of}. Darker points are more records; the line is a running mean."
            counts = results.table("rootogram", analysis=fit.name).dropna(subset="observed")
            if part == fit.family.part and len(counts):
                panels.append(rootogram_panel(counts, results.catch_unit))
                caption += " The rootogram hangs observed from expected counts, so bars should end at 0." + _zeros(
                    counts
                )
            shown = part == fit.family.part and len(main) <= MOST_IN_PAPER and any(fit is each for each in main)
            named = "" if whole else f"_{part}"
            yield Figure(
                f"diagnostics{named}", caption + note, draw_panels, (panels,), subject=fit.name, in_paper=shown
            )
            caption = (
                f"Pearson residuals of {of} by each covariate: a histogram beside a box of the quartiles, with "
                f"whiskers to the 5th and 95th percentiles and a dot at the mean.{note}"
            )
            spreads = [spread.of(rows["pearson"], rows[f"_{name}"], name, fit.name, results) for name in _columns(fit)]
            yield Figure(f"residuals{named}", caption, spread.draw, ([*filter(None, spreads)][:13],), subject=fit.name)


def _columns(fit: Fit) -> list[str]:
    return list(dict.fromkeys(["year", *fit.planned.analysis.columns]))


def _residuals(results: Results, fit: Fit, part: str, one_in: int) -> pd.DataFrame:
    covariates = ", ".join(f"sets.{identifier(name)} as {identifier('_' + name)}" for name in _columns(fit))
    return results.query(
        f"""select {", ".join(f"r.{name}" for name in COLUMNS)}, {covariates}
            from results.residuals as r join marts.sets using (row_id)
            where r.analysis = ? and r.part = ? and hash(row_id) % ? = 0 and isfinite(r.pearson)""",
        fit.name,
        part,
        one_in,
    )


def fitted_label(family: Family, part: str, unit: str) -> str:
    if part == "presence":
        return "Fitted probability"
    return f"Fitted {family.response}" if part == "positive" else f"Fitted catch ({unit})"


def residual_panels(rows: pd.DataFrame, fitted: str) -> list[ResidualPanel]:
    pearson = rows["pearson"].to_numpy()
    low, high = np.quantile(pearson, [0.002, 0.998])
    counts, edges = np.histogram(pearson, 40, (low - 1e-9, high + 1e-9))
    panels = [
        ResidualPanel(_paint_cloud, _cloud(rows["fitted"], rows["pearson"]), fitted, _PEARSON, "Residuals and fit"),
        ResidualPanel(_paint_histogram, (edges, 100 * counts / len(pearson)), _PEARSON, "Records (%)", "Histogram"),
    ]
    if len(ranked := np.sort(rows["quantile"][np.isfinite(rows["quantile"])])):
        normal = ndtri((np.arange(len(ranked)) + 0.5) / len(ranked))
        kept = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], 300)).clip(max=len(ranked) - 1))
        panels.append(
            ResidualPanel(_paint_qq, (normal[kept], ranked[kept]), "Normal quantile", "Quantile residual", "Q-Q plot")
        )
    if rows["standardized"].notna().any():
        scale = _cloud(rows["fitted"], np.sqrt(rows["standardized"].abs()))
        panels.append(ResidualPanel(_paint_cloud, scale, fitted, "√|standardized residual|", "Scale-location"))
    if rows["cooks_distance"].notna().any():
        cook = _cloud(rows["leverage"], rows["cooks_distance"])[:3]
        panels.append(ResidualPanel(_paint_cloud, cook, "Leverage", "Cook's distance", "Influential records"))
    return panels


def _cloud(x: pd.Series, y: pd.Series) -> tuple[np.ndarray, ...]:
    """The centres of a fine grid's occupied bins, their counts, and the mean of y in up to twenty groups of x."""
    finite = np.isfinite(x) & np.isfinite(y)
    xs, ys = x[finite].to_numpy(), y[finite].to_numpy()
    ranges = [(v.min() - 1e-9, v.max() + 1e-9) if len(v) else (0, 1) for v in (xs, ys)]
    counts, across, up = np.histogram2d(xs, ys, (90, 70), ranges)
    i, j = np.nonzero(counts)
    groups = np.searchsorted(np.sort(xs), xs) * min(20, len(xs) // 40) // max(len(xs), 1)
    trend = pd.DataFrame({"x": xs, "y": ys}).groupby(groups).mean().to_numpy()
    return (across[i] + across[i + 1]) / 2, (up[j] + up[j + 1]) / 2, counts[i, j], trend


def rootogram_panel(counts: pd.DataFrame, unit: str) -> ResidualPanel:
    counts = counts.sort_values("catch_from", kind="stable")
    labels = [canvas.Short()(float(f"{low:.3g}") if low % 1 else low) for low in counts["catch_from"]]
    data = (labels, np.sqrt(counts["observed"].to_numpy()), np.sqrt(counts["expected"].to_numpy()))
    return ResidualPanel(_paint_rootogram, data, f"Catch ({unit})", "√frequency", "Rootogram")


def _zeros(counts: pd.DataFrame) -> str:
    zero = counts[counts["catch_to"] == 0][["observed", "expected"]].sum() / counts["observed"].sum()
    observed, expected = map(numbers.percent, 100 * zero)
    return f" Zeros: {observed} observed, {expected} expected."


def draw_panels(panels: Sequence[ResidualPanel]) -> Any:
    figure, axes = canvas.panels(len(panels), 2 if len(panels) == 4 else 3, 1.05)
    for ax, panel in zip(axes, panels, strict=True):
        panel.paint(ax, *panel.data)
        canvas.label(ax, panel.x, panel.y, panel.title)
    return figure


def _paint_cloud(ax: Axes, x: np.ndarray, y: np.ndarray, counts: np.ndarray, trend: np.ndarray | None = None) -> None:
    shades = np.minimum(4 * np.log(counts) / np.log(counts.max(initial=0) + 8), 3).astype(int)
    for shade, colour in enumerate(("#8DBAD9", "#5598C5", "#2070A8", "#08416B")):
        ax.plot(
            x[shades == shade],
            y[shades == shade],
            "o",
            color=colour,
            markersize=1.6 if len(x) > 300 else 2.6,
            markeredgewidth=0,
        )
    if trend is not None:
        ax.plot(*trend.T, color=canvas.ORANGE, linewidth=1.1)


def _paint_histogram(ax: Axes, edges: np.ndarray, percent: np.ndarray) -> None:
    canvas.bars(ax, edges[:-1], edges[1:], 0, percent)
    ax.set_ylim(bottom=0)


def _paint_qq(ax: Axes, normal: np.ndarray, observed: np.ndarray) -> None:
    ax.plot(normal[[0, -1]], normal[[0, -1]], color=canvas.GREY, linewidth=0.7, zorder=3)
    ax.plot(normal, observed, "o", color=canvas.BLUE, markersize=1.8, markeredgewidth=0)


def _paint_rootogram(ax: Axes, labels: Sequence[str], observed: np.ndarray, expected: np.ndarray) -> None:
    places = np.arange(len(labels))
    canvas.bars(ax, places - 0.42, places + 0.42, expected - observed, expected, "#8DBAD9")
    ax.plot(places, expected, color=canvas.VERMILION, marker="o", markersize=1.6, linewidth=0.9)
    ax.axhline(0, color=canvas.GREY, linewidth=0.6)
    step = math.ceil(len(labels) * canvas.LETTER * (max(map(len, labels)) + 2) / canvas.size(ax)[0])
    ax.set_xticks(places[::step], labels[::step])
