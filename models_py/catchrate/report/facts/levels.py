"""An index's series by quarter, by area or by another category."""

from dataclasses import dataclass

import pandas as pd

from catchrate.report.names import capital
from catchrate.report.results import Fit, Results
from catchrate.stats.design.sample import sorted_levels


@dataclass(frozen=True)
class Breakdown:
    fit: Fit
    by: str
    noun: str  # what a level is, such as "quarter"
    levels: dict[str, pd.DataFrame]  # rows of cpue_index_by, by each level's name in a sentence

    @property
    def subject(self) -> str:
        return f"{self.fit.name}_{self.by}"

    @property
    def headed(self) -> dict[str, pd.DataFrame]:
        return {capital(name.removeprefix("the ")): rows for name, rows in self.levels.items()}

    @property
    def extremes(self) -> tuple[str, str, float] | None:
        """The highest and lowest levels over the years that all have, and the ratio of their means."""
        table = pd.DataFrame({name: rows.set_index("year")["standardized"] for name, rows in self.levels.items()})
        means = table.dropna().mean()
        if len(means) < 2 or not means.min() > 0:
            return None
        return means.idxmax(), means.idxmin(), means.max() / means.min()


def breakdowns(results: Results) -> list[Breakdown]:
    found = []
    for fit in results.fits:
        for by in fit.planned.analysis.index_by:
            rows, noun = results.table("cpue_index_by", analysis=fit.name, by=by), results.names.variable(by)
            by_level = dict(list(rows.groupby("level")))
            levels = {
                results.names.level(by, level): by_level[level]
                for level in sorted_levels(rows["level"][rows["standardized"].notna()])
            }
            found += [Breakdown(fit, by, noun, levels)] if levels else []
    return found
