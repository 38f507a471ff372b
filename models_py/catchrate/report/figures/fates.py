"""The catch by fate with the removals, and the shares of the fates in the sample."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from catchrate.report.exhibits import Figure
from catchrate.report.facts import fates
from catchrate.report.facts.series import main_estimate, main_measure, stocks
from catchrate.report.figures import canvas
from catchrate.report.figures.catch import AXES
from catchrate.report.results import Results
from catchrate.study.fish import FEW_FISH

FILLS = dict(zip(fates.FATES, (canvas.SKY, canvas.VERMILION, "#E3E3E3"), strict=True))
SHARES = {"retained_share": "Retained, of all", "dead_at_vessel": "Dead at the vessel, of those not retained"}


class StackedBars(NamedTuple):
    title: str
    measure: str
    catch: pd.DataFrame  # by year and fate
    removals: dict[str, pd.DataFrame]  # by scenario


def removals(results: Results) -> Iterator[Figure]:
    if not fates.has_fates(results):
        return
    estimate, panels = main_estimate(results), []
    measure = main_measure(results.table("catch_by_fate", estimate=estimate))
    for region in stocks(results):
        lines = {
            f"Removals ({fates.label(results, name)})": results.table(
                "removals", estimate=estimate, scenario=name, region=region
            )
            for name in fates.scenarios(results)
        }
        title = results.place(region, "region") * bool(results.study.regions)
        panels.append(StackedBars(title, measure, fates.by_fate(results, estimate, region, measure), lines))
    first = next(iter(panels[0].removals.values()), None)
    caption = f"Estimated annual catch of {results.study.species.name} by fate"
    caption += "." if first is None else ", and the removals if the given share of the releases die."
    if first is not None and first[f"{measure}_cv"].notna().any():
        caption += " Whiskers are the 95% intervals of the solid line."
    caption += " Grey years are preliminary." * bool(results.preliminary_note(panels[0].catch.index))
    yield Figure("removals", caption, draw_removals, (panels, results.study.paper.preliminary_years), in_paper=True)


def draw_removals(panels: Sequence[StackedBars], preliminary: Sequence[int]) -> Any:
    styles = canvas.line_styles(panels[0].removals)
    height = 1.9 if len(panels) == 1 else 1.25
    figure, axes = canvas.panels(len(panels), 1 + (len(panels) > 3), height, legend=[*fates.FATES.values(), *styles])
    handles: dict[str, Any] = {text: canvas.swatch(FILLS[fate]) for fate, text in fates.FATES.items()}
    for ax, (title, measure, catch, lines) in zip(axes, panels, strict=True):
        tops, years = catch.fillna(0).cumsum(axis=1), catch.index.to_numpy()
        for fate, colour in FILLS.items():
            canvas.bars(ax, years - 0.4, years + 0.4, tops[fate] - catch[fate].fillna(0), tops[fate], colour)
        for position, (name, frame) in enumerate(lines.items()):
            rows, style = canvas.by_year(frame), styles[name] | {"color": canvas.GREY if position else "black"}
            (handles[name],) = ax.plot(rows[measure], linewidth=0.9, markersize=2.6, **style)
            if not position:
                ax.vlines(rows.index, rows[f"{measure}_lower"], rows[f"{measure}_upper"], "black", linewidth=0.6)
        canvas.year_axis(ax, years, preliminary)
        canvas.label(ax, y=AXES[measure], title=title)
        ax.set_ylim(bottom=0)
    canvas.add_legend(figure, handles)
    return figure


def fate_shares(results: Results) -> Iterator[Figure]:
    panels, least = {}, FEW_FISH if results.catch_unit == "number" else 0
    for region in stocks(results):
        rows = results.table("fate_counts", region=region)
        discarded = rows["dead"] + rows["alive"]
        enough = {"retained_share": discarded + rows["retained"] >= least, "dead_at_vessel": discarded >= least}
        shares = rows[["year"]].assign(**{name: rows[name].where(kept) for name, kept in enough.items()})
        if shares[list(SHARES)].notna().any(axis=None):
            panels[results.place(region, "region") * bool(results.study.regions)] = shares
    if panels:
        caption = (
            "The share of the sampled catch that was retained, and the share of the rest that was dead at the vessel."
        )
        caption += f" A share of fewer than {least} fish is not shown." * bool(least)
        caption += results.withheld_note(*(results.table("fate_counts", region=region) for region in stocks(results)))
        yield Figure(
            "fate_shares", caption, draw_shares, (panels, results.study.paper.preliminary_years), in_paper=True
        )


def draw_shares(panels: dict[str, pd.DataFrame], preliminary: Sequence[int]) -> Any:
    styles = canvas.line_styles(SHARES)
    figure, axes = canvas.panels(len(panels), 2, 1.25, legend=list(SHARES.values()))
    for ax, (title, frame) in zip(axes, panels.items(), strict=True):
        rows = canvas.by_year(frame)
        handles = {text: ax.plot(100 * rows[name], clip_on=False, **styles[name])[0] for name, text in SHARES.items()}
        canvas.year_axis(ax, rows.index, preliminary)
        canvas.label(ax, y="Share (%)", title=title)
        ax.set_ylim(0, 100)
    canvas.add_legend(figure, handles)
    return figure
