"""The estimated catch beside the one that was officially reported (Task 1)."""

from dataclasses import dataclass

import pandas as pd

from catchrate.report import numbers
from catchrate.report.facts import series
from catchrate.report.names import Name
from catchrate.report.results import ALL, Results
from catchrate.warehouse.database import has_table

KINDS = {"L": "Landings", "C": "Catch", "DD": "Dead discards", "DL": "Live releases"}
LIVE = ("DL", "DM")  # kinds of catch in Task 1: live releases, and those of them that are thought to have died
FAR_APART = 2  # the ratio beyond which two catches are far apart
NEGLIGIBLE = 0.1  # a difference under this share of the larger series' mean does not matter, whatever the ratio


@dataclass(frozen=True)
class OfficialComparison:
    name: Name
    rows: pd.DataFrame  # estimate and official, in tonnes, by the years that have both

    @property
    def ratio(self) -> float:
        return self.rows["estimate"].sum() / self.rows["official"].sum()

    @property
    def apart(self) -> pd.DataFrame:
        low, high = self.rows.min(axis=1), self.rows.max(axis=1)
        return self.rows[(high > FAR_APART * low) & (high - low > NEGLIGIBLE * self.rows.mean().max())]

    @property
    def furthest(self) -> tuple[int, str, str]:
        """Of the years that are far apart, that with the largest difference; its estimate and its official catch."""
        year = (self.apart["estimate"] - self.apart["official"]).abs().idxmax()
        estimate, official = numbers.like(self.apart.loc[year], 2)(self.apart.loc[year])
        return int(year), estimate, official


def stocks_of(results: Results) -> dict[str, list[str | None]]:
    """The stocks of Task 1 that each region stands for: as the study says, or as the logbook's positions show."""
    reported = results.table("official_catch")["stock"]
    found: dict[str, list[str | None]] = {}
    if has_table(results.db, "reporting", "region_stocks"):
        for row in results.query("from reporting.region_stocks").itertuples():
            found.setdefault(str(row.region), []).append(str(row.stock))
    if reported.nunique() < 2 and not found:
        found[ALL] = [None, *reported.dropna().unique()]
    given = results.study.catch.official_stocks if results.study.catch else {}
    return found | {region: list(stocks) for region, stocks in given.items()}


def official(results: Results, region: str) -> pd.Series:
    """Landings and dead discards by year, in tonnes. Empty if the region has no counterpart in Task 1."""
    rows = results.table("official_catch")
    stocks = [(stock or "").casefold() for stock in stocks_of(results).get(region, ())] if len(rows) else []
    rows = rows[rows["stock"].fillna("").str.casefold().isin(stocks) & ~rows["catch_type"].isin(LIVE)]
    return rows.groupby("year")["tonnes"].sum()


def comparable(results: Results, estimate: str, region: str) -> pd.Series:
    """The estimate's tonnes by year, less any live releases."""
    fates = results.table("catch_by_fate", estimate=estimate, region=region)
    rows = (
        fates[fates["fate"] != "alive"]
        if len(fates)
        else results.table("catch_estimates", estimate=estimate, region=region)
    )
    return rows.dropna(subset="tonnes").groupby("year")["tonnes"].sum()


def comparisons(results: Results) -> list[OfficialComparison]:
    """For each stock that has both catches in some year."""
    found, estimate = [], series.main_estimate(results)
    for region in series.stocks(results) if estimate else ():
        ours, theirs = comparable(results, str(estimate), region), official(results, region)
        rows = pd.DataFrame({"estimate": ours, "official": theirs}).dropna()
        if rows["official"].sum() > 0:
            found.append(OfficialComparison(results.names.region(region), rows))
    return found


def advice(results: Results) -> list[str]:
    """For the terminal: what to do about an official catch that the paper cannot set beside the estimate."""
    rows, regions = results.table("official_catch"), series.stocks(results)
    if rows.empty or not results.estimates or rows["stock"].isna().all():
        return []
    stocks = sorted(rows["stock"].dropna().unique())
    return [
        f"Task 1 has a catch of the species for the stocks {', '.join(stocks)}, and the paper cannot tell which "
        f"of them region {region} stands for. Say so, as in "
        f"catch: {{official_stocks: {{{region}: [{stocks[0]}]}}}}."
        for region in regions
        if official(results, region).empty and not (region == ALL and len(regions) > 1)
    ]
