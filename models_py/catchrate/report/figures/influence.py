"""Why the index differs from nominal CPUE: influence, steps, and coefficient-distribution-influence plots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from catchrate.report.exhibits import Figure
from catchrate.report.facts import checks as found
from catchrate.report.figures import canvas
from catchrate.report.names import capital
from catchrate.report.results import Fit, Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BEFORE = "Before these terms"
LEFT_SHARE, LOWER_SHARE = 0.8, 0.66  # of a coefficient-distribution-influence plot, taken by its distribution


class InfluencePanel(NamedTuple):
    title: str
    moved: str  # what its terms multiply
    influences: dict[str, pd.DataFrame]
    steps: dict[str, pd.DataFrame]
    final: str  # the step that is the index itself, if it is this part's


class TermPanel(NamedTuple):
    title: str
    x: str
    moved: str
    labels: list[str]
    classes: pd.DataFrame
    influence: pd.DataFrame


def influence(results: Results) -> Iterator[Figure]:
    for fit in results.fits:
        rows = results.table("influence", analysis=fit.name)
        parts = [_part(results, fit, part, rows) for part in rows["part"].unique() if len(fit.index) > 1]
        if parts := [part for part in parts if part.influences or part.steps]:
            caption = (
                f"The influence of each term{results.names.index(fit.name)}: above 1, it raises the nominal value."
            )
            if any(part.steps for part in parts):
                caption += (
                    " Beside it, the relative index as the terms are added to year one by one, in the order of the "
                    f"formula{', and from the upper part to the lower' * (len(parts) > 1)}. The index is in bold."
                )
            yield Figure("influence", caption, draw_influence, (parts,), subject=fit.name)


def _part(results: Results, fit: Fit, part: str, rows: pd.DataFrame) -> InfluencePanel:
    rows = rows[(rows["part"] == part) & (rows["note"] != "unbounded")]
    label = results.names.term_label
    influences = {label(term): own[["year", "influence"]] for term, own in rows.groupby("term", sort=False)}
    series = results.table("check_series", analysis=fit.name, check="steps")
    own, steps = series["position"][series["part"] == part], {}
    for position, step in series[series["position"].between(own.min() - 1, own.max())].groupby("position"):
        steps[label(step["run"].iloc[0]) if position >= own.min() else BEFORE] = step[["year", "relative"]]
    last = results.table("check_runs", analysis=fit.name, check="steps").nlargest(1, "position")
    final = "".join(map(label, last["run"][last["part"] == part]))
    return InfluencePanel(fit.part_title(part), _moved(part), influences, steps, final)


def _moved(part: str) -> str:
    return "the odds" if part in ("presence", "zero") else "CPUE"


def draw_influence(parts: Sequence[InfluencePanel]) -> Any:
    names = list(dict.fromkeys(name for part in parts for name in (*part.steps, *part.influences) if name != BEFORE))
    columns = 1 + any(part.steps for part in parts)
    figure, axes = canvas.panels(len(parts) * columns, columns, 1.6, legend=[BEFORE] * (columns > 1) + names)
    styles = {name: look | {"markersize": 2.4, "linewidth": 0.9} for name, look in canvas.line_styles(names).items()}
    styles[BEFORE] = {"color": "#999999", "linewidth": 0.9}
    handles: dict[str, Any] = {}
    for number, part in enumerate(parts):
        ax, beside = axes[number * columns], axes[number * columns + columns - 1]
        years = [year for frame in (*part.influences.values(), *part.steps.values()) for year in frame["year"]]
        for name, frame in part.steps.items():
            bold = {"linewidth": 2} if name == part.final else {}
            (line,) = beside.plot(canvas.by_year(frame), **styles[name] | bold)
            handles.setdefault(name, line)
        if columns > 1:
            canvas.label(beside, y="Relative CPUE (mean = 1)", title=f"{part.title}: steps" if part.title else "Steps")
            canvas.year_axis(beside, years)
            beside.set_ylim(bottom=0)
        if not part.influences:
            ax.set_axis_off()
            ax.text(0.5, 0.5, "No influence is shown, as this part's\ncoefficients run to infinity.", ha="center")
            continue
        ax.axhline(1, color=canvas.GREY, linewidth=0.5)
        for name, frame in part.influences.items():
            (handles[name],) = ax.plot(canvas.by_year(frame), **styles[name])
        canvas.label(ax, y=f"Influence on {part.moved}", title=part.title or "Influence")
        canvas.year_axis(ax, years)
    canvas.add_legend(figure, handles)
    return figure


def distributions(results: Results) -> Iterator[Figure]:
    for fit in results.fits:
        chosen = found.leading_terms(results, fit)
        if len(chosen) == 1:
            chosen = found.ranked_terms(results, fit)[chosen[0].part][:2]
        if chosen:
            caption = (
                "Coefficient-distribution-influence plots of the most influential terms"
                f"{results.names.index(fit.name)}. "
                "Above: the effect of each class, from the overall mean. Below: each year's records by class, in "
                "proportion to the circles' areas. Right: the influence that follows. Numbers, and terms with many "
                "levels, are cut into classes with about as many records each."
            )
            terms = [_term(results, fit, each) for each in chosen]
            yield Figure("distributions", caption, draw_distributions, (terms,), subject=fit.name)


def _term(results: Results, fit: Fit, term: found.Influential) -> TermPanel:
    where = {"analysis": fit.name, "part": term.part, "term": term.term}
    rows = results.table("influence_classes", **where)
    kind, labels = rows["kind"].iloc[0], rows.groupby("position")["label"].first().tolist()
    name = capital(results.names.term_label(term.term))
    x = {"level": name, "value": f"{name} (class mean)", "effect": f"{name}: classes by effect"}[kind]
    if kind == "level":
        pieces = [[piece.partition("[") for piece in label.removesuffix("]").split("]:")] for label in labels]
        labels = [":".join(level for _, _, level in cell) for cell in pieces]
        if any(column in results.mask.labels for column, _, _ in pieces[0]):
            labels, x = [str(rank + 1) for rank in range(len(labels))], f"{name}, ranked by effect"
    if kind == "value":  # the mean of a class can be one vessel's own value
        if (shown := results.disclosure.range_of(fit.name, term.term)) is None:
            labels, x = [str(rank + 1) for rank in range(len(labels))], f"{name}, ranked"
        else:
            means = (min(max(float(label), shown.low), shown.high) for label in labels)
            labels = [f"{round(mean / shown.step) * shown.step:g}" for mean in means]
    classes = rows[["position", "year", "effect", "share"]]
    yearly = results.table("influence", **where)[["year", "influence"]]
    return TermPanel(fit.part_title(term.part), x, _moved(term.part), labels, classes, yearly)


def draw_distributions(terms: Sequence[TermPanel]) -> Any:
    slanted = [term.labels for term in terms if not _fits_level(term.labels)]
    below = 0.72 * canvas.LETTER * min(max((len(label) for labels in slanted for label in labels), default=0), 16)
    figure, axes = canvas.panels(len(terms), 1, 2.5, below=below)
    for ax, term in zip(axes, terms, strict=True):
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom, width * LEFT_SHARE, height * LOWER_SHARE))
        above = ax.inset_axes((0, 1.05, 1, 1 / LOWER_SHARE - 1.05))
        right = ax.inset_axes((1.025, 0, 1 / LEFT_SHARE - 1.025, 1))
        _paint_distribution(ax, term)
        effects = term.classes.groupby("position")["effect"].first()
        above.axhline(0, color=canvas.GREY, linewidth=0.5)
        above.plot(effects.index - 1, effects, "o", color=canvas.BLUE, clip_on=False)
        above.set(xlim=ax.get_xlim(), xticks=[])
        canvas.label(above, y=f"Effect ({'log' if term.moved == 'CPUE' else 'logit'})", title=term.title)
        yearly = canvas.by_year(term.influence)
        right.axvline(1, color=canvas.GREY, linewidth=0.5)
        right.plot(yearly["influence"], yearly.index, color=canvas.VERMILION, marker="o", markersize=2.4)
        right.set(ylim=ax.get_ylim(), yticks=[], xlabel="Influence")
        for axis in (above.yaxis, right.xaxis):
            axis.set_major_locator(MaxNLocator(3))
            axis.set_major_formatter(canvas.Short())
    return figure


def _paint_distribution(ax: Axes, term: TermPanel) -> None:
    cells, years = term.classes[term.classes["share"] > 0], term.classes["year"]
    across, up = canvas.size(ax)
    room = 72 * min(across / len(term.labels), 1.6 * up / (np.ptp(years) + 1), 0.22)  # in points
    areas = room**2 * cells["share"] / cells["share"].max()
    ax.scatter(cells["position"] - 1, cells["year"], areas, color=canvas.BLUE, alpha=0.55, linewidths=0)
    slant: dict[str, Any] = {} if _fits_level(term.labels) else {"rotation": 45, "ha": "right"}
    ax.set_xticks(range(len(term.labels)), [canvas.shortened(label, 16) for label in term.labels], **slant)
    ax.set(xlim=(-0.6, len(term.labels) - 0.4), ylim=(years.min() - 1, years.max() + 1))
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    ax.yaxis.set_major_formatter("{x:.0f}")
    canvas.label(ax, term.x, "Year")


def _fits_level(labels: Sequence[str]) -> bool:
    room = LEFT_SHARE * (canvas.WIDTH - canvas.LEFT - canvas.RIGHT)
    return canvas.LETTER * (min(max(map(len, labels)), 16) + 0.5) * len(labels) <= room
