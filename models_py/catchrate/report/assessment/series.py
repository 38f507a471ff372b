"""What the assessment files share: their stocks, a fleet's series of values, and the assessment model's calendar."""

from dataclasses import dataclass

import pandas as pd

from catchrate.report.facts import series
from catchrate.report.results import ALL, Results
from catchrate.study import Study

QUARTERS = ("1", "2", "3", "4")  # as the levels of result tables spell them


@dataclass(frozen=True)
class AssessedStock:
    """A stock that gets a set of assessment files."""

    region: str  # ALL for the files that stand in assessment/ itself
    areas: frozenset[str]
    catches: dict[str, int]  # the fleet number of each region whose catch its files hold

    @property
    def folder(self) -> str:
        return "" if self.region == ALL else self.region


@dataclass(frozen=True)
class FleetSeries:
    """An index or a catch. Both frames have the columns `year`, `value` and `cv`, which is NaN if it is unknown."""

    name: str  # with labels for vessels
    fleet: int
    description: str
    yearly: pd.DataFrame
    steps: pd.DataFrame  # by quarter if the model and the series are; with `month`, counted from the year's start


def stocks_of(results: Results) -> list[AssessedStock]:
    """The whole comes first. If the paper takes the regions for separate stocks, it has no catch and they follow."""
    study, settings = results.study, results.study.assessment
    is_given, everywhere = "catches" in settings.model_fields_set, frozenset(study.area_names)
    if ALL in series.stocks(results) or (is_given and ALL in settings.catches):
        return [AssessedStock(ALL, everywhere, settings.catches)]
    fleets = settings.catches if is_given else dict.fromkeys(study.regions, 1)
    separate = [
        AssessedStock(region, frozenset(areas), {region: fleets[region]} if region in fleets else {})
        for region, areas in study.regions.items()
    ]
    return [AssessedStock(ALL, everywhere, {}), *separate]


def stocks_holding(areas: frozenset[str], stocks: list[AssessedStock]) -> list[AssessedStock]:
    """The separate stocks that a series of these areas describes or, if it spans them, the whole."""
    return [stock for stock in stocks[1:] if areas <= stock.areas] or stocks[:1]


def middle_month(study: Study, quarter: pd.Series | int) -> pd.Series | float:
    """The middle of a calendar quarter, where 1.0 is the first day of the study's year."""
    return (3 * quarter - 0.5 - study.year_starts) % 12 + 1


def season_of(month: pd.Series) -> pd.Series:
    return ((month - 1) // 3 + 1).astype(int)
