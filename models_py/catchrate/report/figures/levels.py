"""An index's series by quarter, by area or by another category, on one scale."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from catchrate.report.exhibits import Figure
from catchrate.report.facts.levels import breakdowns
from catchrate.report.figures import canvas
from catchrate.report.figures.indices import INTERVAL, NOMINAL, STANDARDIZED, draw_index
from catchrate.report.results import Results

MOST_PANELS = 12


def indices_by(results: Results) -> Iterator[Figure]:
    for number, each in enumerate(breakdowns(results)):
        series, fit = list(each.headed.items()), each.fit
        caption = f"Standardized CPUE of {results.study.species.name}{results.names.index(fit.name)}, by {each.noun}."
        caption += " Bands are 95% intervals." * fit.has_intervals + results.withheld_note(*each.levels.values())
        for start in range(0, len(series), MOST_PANELS):
            panels = dict(series[start : start + MOST_PANELS])
            data = (panels, results.names.unit(fit.unit), fit.is_cpue, results.study.paper.preliminary_years)
            yield Figure(
                "index_by", caption, draw_levels, data, subject=each.subject, in_paper=number < 2 and not start
            )


def draw_levels(series: dict[str, pd.DataFrame], unit: str, with_nominal: bool, preliminary: Sequence[int]) -> Any:
    figure, axes = canvas.panels(len(series), 2 + (len(series) > 6), 1.25, legend=[STANDARDIZED, INTERVAL, NOMINAL])
    everything = pd.concat(series.values())
    handles: dict[str, Any] = {}
    top = everything[["standardized", "upper", *["nominal"] * with_nominal]].astype(float).max().max()
    for (title, rows), ax in zip(series.items(), axes, strict=True):
        index = canvas.by_year(rows)
        nominal = index["nominal"] if with_nominal else None
        handles |= draw_index(ax, index["standardized"], index["lower"], index["upper"], nominal)
        canvas.label(ax, y=f"CPUE ({unit})", title=title)
        canvas.year_axis(ax, everything["year"], preliminary)
        ax.set_ylim(0, 1.05 * min(top, 3 * everything["standardized"].max()) or 1)
    canvas.add_legend(figure, handles)
    return figure
