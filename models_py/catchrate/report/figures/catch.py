"""The catch histories."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from catchrate.report.exhibits import Figure
from catchrate.report.facts.official import official
from catchrate.report.facts.series import main_estimate, main_measure, measures, stocks
from catchrate.report.figures import canvas
from catchrate.report.names import capital
from catchrate.report.results import ALL, Results

LOGGED, OFFICIAL = "Logged, unraised", "Official (Task 1)"
AXES = {"number": "Catch (fish)", "tonnes": "Catch (t)"}
HEADROOM = 1.6  # times the highest estimate, above which a band is cut so that the series stays legible

Panel = tuple[str, str, dict[str, pd.DataFrame], pd.Series]  # title, measure, each estimate's rows, and Task 1


def catch_histories(results: Results) -> Iterator[Figure]:
    rows = results.table("catch_estimates")
    if not results.estimates:
        return
    ordered = sorted(results.estimates, key=lambda name: name != main_estimate(results))

    def panel(region: str, measure: str) -> Panel:
        found = {name: results.table("catch_estimates", estimate=name, region=region) for name in ordered}
        title = results.place(region, "region") * bool(results.study.regions)
        return (
            title,
            measure,
            {_label(results, name): frame for name, frame in found.items() if len(frame)},
            official(results, region) if measure == "tonnes" else pd.Series(),
        )

    main, notes = rows[rows["estimate"] == ordered[0]], ""
    if main[["number_cv", "tonnes_cv"]].notna().any(axis=None):
        notes = " Bands are 95% intervals" + f" of {results.names.estimate(ordered[0]).the('estimate')}" * (
            len(ordered) > 1
        )
        is_cut = any(
            (own[f"{each}_upper"] > HEADROOM * own[each].max()).any()
            for _, own in main.groupby("region")
            for each in AXES
        )
        notes += ", and may run off the top" * is_cut + "."
    notes += " Open symbols are back-cast or filled years." * bool((rows["basis"] != "observed").any())
    preliminary, species = results.study.paper.preliminary_years, results.study.species.name
    notes += " Grey years are preliminary." * bool(results.preliminary_note(rows["year"]))
    whole = [panel(ALL, measure) for measure in measures(rows)]
    caption = f"Estimated annual catch of {species}{', all areas together' * bool(results.study.regions)}.{notes}"
    yield Figure("catch", caption, draw_catches, (whole, preliminary), in_paper=ALL in stocks(results))
    regions = [panel(region, main_measure(rows)) for region in results.study.regions]
    if regions := [region for region in regions if region[2]]:
        caption = f"Estimated annual catch of {species} by region.{notes}"
        yield Figure("catch_by_region", caption, draw_catches, (regions, preliminary), in_paper=True)


def _label(results: Results, estimate: str) -> str:
    name = results.names.estimate(estimate).the("estimate").removeprefix("the ")
    return capital(name) if len(results.estimates) > 1 else "Estimate"


def draw_catches(panels: Sequence[Panel], preliminary: Sequence[int]) -> Any:
    styles = canvas.line_styles(dict.fromkeys(name for _, _, estimates, _ in panels for name in estimates))
    logs = any(rows[f"logged_{measure}"].notna().any() for _, measure, own, _ in panels for rows in own.values())
    others = [LOGGED] * logs + [OFFICIAL] * any(len(reported) for *_, reported in panels)
    columns, height = (1, 1.42) if len(panels) <= 3 else (2, 1.3)
    figure, axes = canvas.panels(
        len(panels), columns, height, legend=[*styles, *others] if len(styles) + len(others) > 1 else []
    )
    handles: dict[str, Any] = {}
    for ax, (title, measure, estimates, reported) in zip(axes, panels, strict=True):
        tops = [frame[measure] for frame in estimates.values()]
        for name, frame in estimates.items():
            rows, style = canvas.by_year(frame), styles[name]
            if name == next(iter(styles)):
                lower, upper = rows[f"{measure}_lower"], rows[f"{measure}_upper"]
                tops.append(upper.clip(upper=HEADROOM * rows[measure].max()))
                ax.fill_between(rows.index, lower, upper, color=style["color"], alpha=0.16, linewidth=0)
            (handles[name],) = ax.plot(rows[measure], markersize=2.8, **style)
            borrowed = rows.loc[rows["basis"] != "observed", measure]
            ax.plot(borrowed, markersize=2.8, markerfacecolor="white", markeredgewidth=0.7, **style | {"linestyle": ""})
        if (logged := rows[f"logged_{measure}"]).notna().any():
            (handles[LOGGED],) = ax.plot(logged, color=canvas.GREY, linestyle=":", linewidth=1)
        if (reported := reported.reindex(rows.index).astype(float)).notna().any():
            (handles[OFFICIAL],) = ax.plot(reported, "x", color="black", markersize=3.2, markeredgewidth=0.7)
        canvas.year_axis(ax, [year for frame in estimates.values() for year in frame["year"]], preliminary)
        canvas.label(ax, y=AXES[measure], title=title)
        highest = pd.concat([reported, logged, *tops]).max()
        ax.set_ylim(0, 1.05 * highest if highest > 0 else 1)
    canvas.add_legend(figure, handles if len(handles) > 1 else {})
    return figure
