"""The stocks that get a set of assessment files each."""

from dataclasses import dataclass

from catchrate.report.facts import series
from catchrate.report.results import ALL, Results


@dataclass(frozen=True)
class Stock:
    region: str  # ALL for the files that stand in assessment/ itself
    areas: frozenset[str]
    catches: dict[str, int]  # the fleet number of each region whose catch its files hold

    @property
    def folder(self) -> str:
        return "" if self.region == ALL else self.region


def stocks_of(results: Results) -> list[Stock]:
    """The whole comes first. If the paper takes the regions for separate stocks, it has no catch and they follow."""
    study, settings = results.study, results.study.assessment
    is_given, everywhere = "catches" in settings.model_fields_set, frozenset(study.area_names)
    if ALL in series.stocks(results) or (is_given and ALL in settings.catches):
        return [Stock(ALL, everywhere, settings.catches)]
    fleets = settings.catches if is_given else dict.fromkeys(study.regions, 1)
    separate = [
        Stock(region, frozenset(areas), {region: fleets[region]} if region in fleets else {})
        for region, areas in study.regions.items()
    ]
    return [Stock(ALL, everywhere, {}), *separate]


def stocks_holding(areas: frozenset[str], stocks: list[Stock]) -> list[Stock]:
    """The separate stocks that a series of these areas describes or, if it spans them, the whole."""
    return [stock for stock in stocks[1:] if areas <= stock.areas] or stocks[:1]
