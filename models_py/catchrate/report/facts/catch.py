"""How the catch was raised, and how it compares with the one that was officially reported (Task 1)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from catchrate.findings import Finding
from catchrate.report import numbers
from catchrate.report.facts.models import sampling_units
from catchrate.report.facts.series import main_estimate, main_measure, stocks
from catchrate.report.names import Name
from catchrate.report.results import ALL, Results
from catchrate.stats.uncertainty.intervals import PERCENTILE
from catchrate.study.sections.analyses import Analysis
from catchrate.study.sections.catch import Pool
from catchrate.warehouse.database import has_table
from catchrate.words import capital, in_words, listed

CATCH_TYPES = {"L": "Landings", "C": "Catch", "DD": "Dead discards", "DL": "Live releases"}  # of Task 1
LIVE = ("DL", "DM")  # Task 1's live releases, and those of them that are thought to have died
FAR_APART = 2  # the ratio beyond which two catches are far apart
NEGLIGIBLE = 0.1  # a difference under this share of the larger series' mean does not matter, whatever the ratio


def cells(results: Results, strata: Iterable[str]) -> str:
    """The cells in which a rate is taken, such as "year, area and fleet"."""
    columns = [name for name in strata if name != "area" or len(results.study.areas) > 1]
    return listed(map(results.names.variable, dict.fromkeys(["year", *columns])))


def has_latent_terms(results: Results, name: str) -> bool:
    """Whether an estimate's models have random intercepts, smooths or fields."""
    return any(term.latent for each in _analyses(results, name) for formula in each.formulas for term in formula.terms)


def _analyses(results: Results, name: str) -> list[Analysis]:
    return [one.analysis for one in results.study.analyses_of(results.estimate(name))]


def borrowing(results: Results) -> Iterator[str]:
    """Sentences on the rates that were pooled, the years that were back-cast or filled, and the catch's classes."""
    return _sentences(results, _pooled, _reconstructed, _divided)


def _sentences(results: Results, *writers: Callable[[Results, Any], Iterable[str]]) -> Iterator[str]:
    """A sentence for each clause, which names the estimates that it holds for unless it holds for all.

    Each writer yields the clauses that hold for a row of results.catch_methods.
    """
    clauses = defaultdict(list)
    for made in results.table("catch_methods", status="ok").itertuples():
        for clause in (clause for write in writers for clause in write(results, made)):
            clauses[clause].append(results.names.estimate(str(made.estimate)).the("estimate"))
    for clause, named in clauses.items():
        yield f"{capital(clause)}." if len(named) == len(results.estimates) else f"In {listed(named)}, {clause}."


def _pooled(results: Results, made: Any) -> Iterator[str]:
    pool: Pool | None = results.estimate(made.estimate).pool
    if not (pool and (pool.years or pool.over)):
        return
    steps = [f"every {results.names.variable(column)}" for column in pool.over]
    if pool.years:
        steps.insert(0, f"{'the' if pool.years == 1 else in_words(pool.years)} years on either side")
    pooled = ", then ".join(steps) + (", until there were as many" if len(steps) > 1 else "")
    yield f"where a rate had fewer than {results.names.records(pool.min_sets)}, they were pooled over {pooled}"


def _reconstructed(results: Results, made: Any) -> Iterator[str]:
    base = f" over {numbers.span([made.base_from, made.base_to])}" if numbers.known(made.base_from) else ""
    rate = "nominal CPUE" if made.method == "logbook" else "rate"
    whose = "each area's" if len(results.study.areas) > 1 else "the"
    means = f"each year's effort and {whose} mean {rate}{base}"
    if made.method == "model":
        means = f"the mean of each logbook record's predictions{base}"
    rows = results.table("catch_estimates", estimate=made.estimate, region=ALL)
    if backcast := set(rows["year"][rows["basis"] == "backcast"]):
        yield f"the catch of {numbers.years(backcast)} was back-cast from {means}"
    filled = set(rows["year"][rows["basis"] == "filled"])
    if unreported := filled & set(results.table("unreported_years", input="sets")["year"]):
        yield f"catch that was not reported in {numbers.years(unreported)} was filled in from {means}"
    filled -= unreported
    if made.method == "logbook":
        if unlogged := filled & set(results.table("unreported_years", input="logbook")["year"]):
            source = f"the nominal CPUE of the {results.names.effort.records}"
            yield f"catch that was not logged in {numbers.years(unlogged)} was taken from {source}"
        filled -= unlogged
    if filled:
        effort = f"effort in {numbers.years(filled)} that had no rate of its own"
        yield f"{effort} borrowed one from other years, areas or classes"


def _divided(results: Results, made: Any) -> Iterator[str]:
    """How the catch was divided by those columns of `catch.by` that the estimate's own rates do not differ by."""
    analyses, followed = _analyses(results, made.estimate), set(results.estimate(made.estimate).strata)
    if made.method == "model":
        followed = {column for analysis in analyses for column in analysis.columns}
        followed |= {"quarter"} if "month" in followed else set()
    by = listed(results.names.variable(each) for each in results.study.catch_by if each not in ("area", *followed))
    records = results.names.effort.records
    if by and analyses:
        yield f"each area's catch was divided by {by} in proportion to effort times the {records}' rates"
    elif by:
        yield (
            f"rates were also taken by {by}, and a class of few {records} took the year's rate times its own effect "
            "over all years"
        )


def intervals(results: Results) -> Iterator[str]:
    """Sentences on how the catch's intervals were got, and what they allow for."""
    rows, methods = _with_intervals(results), results.table("catch_methods", status="ok")
    if rows.empty:
        return
    yield from _sentences(results, _interval_method)
    resampled = rows[rows["estimate"].isin(methods["estimate"][methods["intervals"] != "wald"])]
    is_lognormal = (resampled[["number_interval", "tonnes_interval"]].fillna(PERCENTILE) != PERCENTILE).any(axis=1)
    if len(years := resampled["year"][is_lognormal & (resampled["basis"] != "backcast")]):
        yield f"In {numbers.years(years)}, where percentiles could not be relied on, a log-normal interval is given."
    if (rows["basis"] == "backcast").any():
        yield "The intervals of back-cast years also allow for the variation of the rates between years."
    is_given = isinstance(results.study.weight.mean_kg, int | float)
    converts = rows["number"].notna().any() and rows["tonnes"].notna().any()
    known = "Effort, coverage and mean weight" if converts and is_given else "Effort and coverage"
    logged = ", so a raised logbook total has no interval" if (methods["method"] == "logbook").any() else ""
    yield f"{known} were taken as known{logged}."


def _with_intervals(results: Results, **where: object) -> pd.DataFrame:
    return results.table("catch_estimates", **where).dropna(subset=["number_cv", "tonnes_cv"], how="all")


def _interval_method(results: Results, made: Any) -> Iterator[str]:
    if _with_intervals(results, estimate=made.estimate).empty:
        return
    cluster = made.cluster if numbers.known(made.cluster) else None
    units = sampling_units(results, cluster)
    if made.intervals == "wald":
        clustered = f" with {units} as the independent units" if cluster else ""
        yield f"the intervals are log-normal, by the delta method{clustered}"
    else:
        source = f"{made.replicates:,.0f} bootstrap replicates of {'whole' if cluster else 'the'} {units}"
        yield f"the intervals come from {source}, in each of which every rate was recalculated"
    if results.estimate(made.estimate).keep_observed:
        yield "they are for the catch that was really taken, and so allow for chance in the unobserved part"


def largest_levels(results: Results) -> Iterator[tuple[str, Name, str, float]]:
    """For each column of `catch.by` and each stock: the level with most of the catch, and its share of it."""
    for by in results.study.catch_by:
        for region in stocks(results):
            rows = results.table("catch_by", estimate=main_estimate(results), by=by, region=region)
            shown = rows[~rows["year"].isin(rows["year"][rows["withheld"]])]
            totals = shown.groupby("level")[main_measure(rows)].sum()
            if len(totals) > 1 and totals.sum() > 0:
                level = results.names.level(by, str(totals.idxmax()))
                yield by, results.names.region(region), level, totals.max() / totals.sum()


@dataclass(frozen=True)
class OfficialComparison:
    """One stock's estimated catch beside its official one."""

    name: Name
    rows: pd.DataFrame  # estimate and official, in tonnes, by the years that have both

    @property
    def ratio(self) -> float:
        return self.rows["estimate"].sum() / self.rows["official"].sum()

    @property
    def apart(self) -> pd.DataFrame:
        """The years in which the two are far apart."""
        low, high = self.rows.min(axis=1), self.rows.max(axis=1)
        return self.rows[(high > FAR_APART * low) & (high - low > NEGLIGIBLE * self.rows.mean().max())]

    @property
    def furthest(self) -> tuple[int, str, str]:
        """The year that is furthest apart, with its estimate and its official catch."""
        year = (self.apart["estimate"] - self.apart["official"]).abs().idxmax()
        estimate, official = numbers.like(self.apart.loc[year], 2)(self.apart.loc[year])
        return int(year), estimate, official


def official_comparisons(results: Results) -> Iterator[OfficialComparison]:
    """One for each stock that has both catches in some year. Neither catch includes live releases."""
    estimate = main_estimate(results)
    for region in stocks(results) if estimate else ():
        ours = results.table("catch_by_fate", estimate=estimate, region=region).query("fate != 'alive'")
        if ours.empty:
            ours = results.table("catch_estimates", estimate=estimate, region=region)
        tonnes = ours.dropna(subset="tonnes").groupby("year")["tonnes"].sum()
        rows = pd.DataFrame({"estimate": tonnes, "official": official(results, region)}).dropna()
        if rows["official"].sum() > 0:
            yield OfficialComparison(results.names.region(region), rows)


def official(results: Results, region: str) -> pd.Series:
    """Task 1's landings and dead discards by year, in tonnes. Empty if the region has no counterpart there."""
    rows = results.table("official_catch")
    own = [stock.casefold() for stock in _official_stocks(results).get(region, ())]
    rows = rows[rows["stock"].fillna("").str.casefold().isin(own) & ~rows["catch_type"].isin(LIVE)]
    return rows.groupby("year")["tonnes"].sum()


def _official_stocks(results: Results) -> dict[str, Iterable[str]]:
    """The stocks of Task 1 that each region stands for: as the study says, or as the logbook's positions show."""
    reported = results.table("official_catch")["stock"]
    found: dict[str, Iterable[str]] = {}
    if has_table(results.db, "reporting", "region_stocks"):
        found = results.query("from reporting.region_stocks").groupby("region")["stock"].agg(list).to_dict()
    if reported.nunique() < 2 and not found:
        found[ALL] = reported.fillna("").unique()
    return found | dict(results.study.catch.official_stocks if results.study.catch else {})


def unmatched_stocks(results: Results) -> Iterator[Finding]:
    """A finding for each region whose official catch the paper cannot set beside its estimate."""
    reported, regions = sorted(results.table("official_catch")["stock"].dropna().unique()), stocks(results)
    for region in regions if reported and results.estimates else ():
        if official(results, region).empty and not (region == ALL and len(regions) > 1):
            yield Finding("unmatched_stock", stocks=reported, key=region)
