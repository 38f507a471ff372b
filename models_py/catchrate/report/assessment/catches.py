"""The catch that the assessment takes: one estimate and, with fates, one scenario's removals.

A series that an assessment model would misread is not given, and a message names the key that settles it.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import pandas as pd

from catchrate.report import numbers
from catchrate.report.assessment.series import QUARTERS, FleetSeries, Stock, Warn, added, middle_month
from catchrate.report.facts.data import is_raised
from catchrate.report.results import ALL, Results
from catchrate.words import listed, runs

CATCH_SE = 0.01  # for a catch that has no interval. The programs need a value, and this says "known"
LEAST_CATCH = 0.001  # stands for 0 where a program takes the logarithm. JABBA turns anything less back into 0
UNITS = {"tonnes": ("tonnes", 1, "tonnes"), "thousands": ("number", 1000, "thousands of fish")}
TABLES = {"catch": "catch_estimates", "removals": "removals", "retained": "catch_by_fate", "discards": "discards"}


class Unusable(Exception):
    """Why a series is not written, as a clause, and then what to do."""


@dataclass(frozen=True)
class CatchSeries:
    """Each list has a series for every region of the stock's catches, or none. No series has a gap."""

    fleets: list[FleetSeries] = field(default_factory=list)  # the removals if there are fates, and else the whole catch
    total: FleetSeries | None = None  # their sum
    retained: list[FleetSeries] = field(default_factory=list)
    discards: list[FleetSeries] = field(default_factory=list)
    has_steps: bool = True  # false if the model is quarterly, and `fleets` and `total` are known only by year


def read_catch(results: Results, stock: Stock, indices: list[FleetSeries], warn: Warn) -> CatchSeries:
    study = results.study
    name = study.assessment.estimate or (next(iter(study.catch.estimates)) if study.catch else "")
    if name not in results.estimates or not stock.catches:
        return CatchSeries()
    reader, of_stock = _Reader(results, name, stock, indices), f" for region {stock.region}" if stock.folder else ""
    try:
        reader.check()
    except Unusable as why:
        warn("assessment", f"No catch file is written{of_stock}, because {why}")
        return CatchSeries()

    catch = CatchSeries()
    try:
        catch = reader.catch(by_quarter=False)
        if study.assessment.is_quarterly:
            catch = replace(catch, has_steps=False)
            catch = reader.catch(by_quarter=True)
    except Unusable as why:
        warn("assessment", f"No {'quarterly ' if catch.fleets else ''}catch file is written{of_stock}, because {why}")
    if catch.fleets and len(years := reader.years_without_cv()):
        warn(
            "assessment",
            f"The estimated catch has no CV in {numbers.years(years)}, so the assessment files call it known, with a "
            f"standard error of {CATCH_SE}. Run with bootstrap replicates.",
        )
    try:
        retained, discards = reader.retained_and_discards() if study.scenarios else ([], [])
    except Unusable as why:
        warn("assessment", f"ss3_retained.dat and ss3_discards.dat are not written{of_stock}, because {why}")
        return catch
    return replace(catch, retained=retained, discards=discards)


def _sum(parts: list[FleetSeries]) -> FleetSeries:
    yearly, steps = pd.concat(part.yearly for part in parts), pd.concat(part.steps for part in parts)
    name = " + ".join(part.name for part in parts)
    return FleetSeries(name, 0, name, added(yearly, ["year"]), added(steps, ["year", "month"]))


@dataclass(frozen=True)
class _Reader:
    results: Results
    estimate: str
    stock: Stock
    indices: list[FleetSeries]

    @cached_property
    def rows(self) -> pd.DataFrame:
        rows = self.results.table("catch_estimates", estimate=self.estimate)
        return rows[rows["region"].isin(self.stock.catches)]

    @cached_property
    def unit(self) -> str:
        study = self.results.study
        has_tonnes = (study.catch and study.catch.weight) or self.rows["tonnes"].notna().any()
        return study.assessment.catch_unit or ("tonnes" if has_tonnes else "thousands")

    @cached_property
    def scenario(self) -> str | None:
        return self.results.study.assessment.scenario or next(iter(self.results.study.scenarios), None)

    @cached_property
    def areas(self) -> dict[str, set[str]]:
        study = self.results.study
        return {region: set(own) for region, own in {**study.regions, ALL: study.area_names}.items()}

    @cached_property
    def years(self) -> list[int]:
        """Those that need a catch: from the first to the last in which the fleet is known to have fished."""
        logged = self.results.table("effort_by_region", input="logbook", region=ALL)
        frames = [self.rows, logged, *(series.yearly for series in self.indices)]
        fished = [int(year) for frame in frames for year in frame["year"]]
        years, chosen = range(min(fished), max(fished) + 1), self.results.study.assessment.catch_years
        return [year for year in years if not chosen or chosen.first <= year <= chosen.last]

    def check(self) -> None:
        """Raises Unusable for what bars every catch file."""
        for one, other in combinations(self.stock.catches, 2):
            if shared := self.areas[one] & self.areas[other]:
                raise Unusable(
                    f"the regions {one} and {other} of assessment.catches both hold area {listed(sorted(shared))}, "
                    "whose catch would be counted twice. Keep one of them."
                )
        if not is_raised(self.results):
            raise Unusable(
                "the catch is not raised to the whole fleet. Give inputs.task1 or inputs.coverage, which is 1 if the "
                "records are the whole fleet's."
            )
        rows = self.rows[self.rows["year"].isin(self.years)]
        if rows.empty:
            raise Unusable(f"the estimate is for {numbers.years(self.rows['year'])}. Correct assessment.catch_years.")
        if len(hidden := rows["year"][rows["withheld"] & rows[["number", "tonnes"]].isna().all(axis=1)]):
            raise Unusable(
                f"the catch of {numbers.years(hidden)} is withheld: it rests on {self.results.too_few}, or would "
                "reveal a catch that does. If it may be shared, set paper.share.thin_series: true."
            )
        known = set(rows.dropna(subset=["number", "tonnes"], how="all")["year"])
        if gaps := set(self.years) - known - set(self.results.study.assessment.no_fishing):
            longest = max(runs(set(self.years) - gaps), key=len, default=self.years)
            raise Unusable(
                f"there is no estimate for {numbers.years(gaps)}, which an assessment would take for no catch. Add "
                "those years to the logbook; or list them under assessment.no_fishing, if the fleet did not fish; or "
                f"write only some years, as in assessment.catch_years: {{from: {longest[0]}, to: {longest[-1]}}}."
            )

    def catch(self, by_quarter: bool) -> CatchSeries:
        study = self.results.study
        if self.scenario and study.catch and not (study.catch.post_release_mortality or study.assessment.scenario):
            released = self.results.table("catch_by_fate", estimate=self.estimate, fate="alive")
            released = released[released["region"].isin(self.stock.catches) & released["year"].isin(self.years)]
            if (released[["number", "tonnes"]] > 0).any(axis=None):
                raise Unusable(
                    "some fish are released alive, and the study does not say how many of them die. Give that share, "
                    "as in catch.post_release_mortality: {base: 0.25}."
                )
        quantity = "removals" if self.scenario else "catch"
        fleets = self._by_fleet(quantity, by_quarter)
        covered = set().union(*(self.areas[region] for region in self.stock.catches))
        same = [region for region in (*self.stock.catches, *self.areas) if self.areas[region] == covered]
        return CatchSeries(fleets, self._series(quantity, same[0], 0, by_quarter) if same else _sum(fleets))

    def retained_and_discards(self) -> tuple[list[FleetSeries], list[FleetSeries]]:
        """Stock Synthesis finds the fishing mortality from the retained catch, and fits the discards' logarithm."""
        by_quarter = self.results.study.assessment.is_quarterly
        pair: dict[str, list[FleetSeries]] = {"retained": [], "discards": []}
        for kept, discarded in zip(*(self._by_fleet(quantity, by_quarter) for quantity in pair), strict=True):
            steps = kept.steps.merge(discarded.steps, "outer", ["year", "month"], suffixes=("", "_discarded"))
            has_kept, has_discards = steps["value"] > 0, steps["value_discarded"] > 0
            for unusable, what, advice in [
                (has_discards & ~has_kept, "the retained catch is 0", "Use the removals of ss3_catch.dat"),
                (has_kept & ~has_discards, "the discards are 0", "Use the removals of ss3_catch.dat"),
                (has_discards & steps["cv_discarded"].isna(), "the discards have no CV", "Add bootstrap.replicates"),
            ]:
                if unusable.any():
                    raise Unusable(
                        f"{what} in {numbers.years(steps['year'][unusable])}, which Stock Synthesis cannot fit. "
                        f"{advice}, or leave those years out with assessment.catch_years."
                    )
            for members, series in zip(pair.values(), (kept, discarded), strict=True):
                members.append(replace(series, steps=series.steps[series.steps["value"] > 0]))
        return pair["retained"], pair["discards"]

    def years_without_cv(self) -> pd.Series:
        """Those whose catch is estimated, and not logged."""
        measure, catch = UNITS[self.unit][0], self.results.study.catch
        rows = self.rows[self.rows["year"].isin(self.years) & (self.rows[measure] > 0)]
        if catch and catch.estimates[self.estimate].method == "logbook":
            rows = rows[rows["basis"] == "backcast"]
        return rows["year"][rows[f"{measure}_cv"].isna()]

    def _by_fleet(self, quantity: str, by_quarter: bool) -> list[FleetSeries]:
        return [self._series(quantity, region, fleet, by_quarter) for region, fleet in self.stock.catches.items()]

    def _series(self, quantity: str, region: str, fleet: int, by_quarter: bool) -> FleetSeries:
        settings = self.results.study.assessment
        where = {"estimate": self.estimate, "region": region}
        where |= {"scenario": str(self.scenario)} if quantity == "removals" else {}
        rows = self.results.table(TABLES[quantity], **where, **{"fate": quantity} if quantity == "retained" else {})
        yearly = self._amounts(rows).set_index("year").reindex(self.years).reset_index()
        idle = yearly["year"].isin(settings.no_fishing) & ~yearly["year"].isin(rows["year"])
        yearly["value"] = yearly["value"].mask(idle, 0)
        if len(years := yearly["year"][yearly["value"].isna()]):
            raise Unusable(f"the estimate has no {self._lack(numbers.years(years))}")
        steps = yearly.assign(month=settings.month)
        if by_quarter:
            table, kind = ("catch_by", {}) if quantity == "catch" else ("fates_by", {"quantity": quantity})
            steps = self._quarters(self._amounts(self.results.table(table, by="quarter", **where, **kind)), yearly)
        scenario = [quantity, str(self.scenario)] if quantity == "removals" else []
        name = "_".join([self.estimate, region, *scenario, self.unit])
        note = f"estimate {self.estimate}, region {region}, in {UNITS[self.unit][2]}: {self._meaning(quantity)}"
        return FleetSeries(self.results.mask(name), fleet, note, yearly, steps)

    def _lack(self, years: str) -> str:
        if self.unit == "thousands":
            return f"number of fish in {years}. Give a weight under catch.weight, or set assessment.catch_unit: tonnes."
        return (
            f"tonnes in {years}. Give the weight that is lacking under catch.weight.mean_kg, or set "
            "assessment.catch_unit: thousands."
        )

    def _amounts(self, rows: pd.DataFrame) -> pd.DataFrame:
        measure, divisor, _ = UNITS[self.unit]
        rows = rows[rows["year"].isin(self.years)]
        cv = rows[f"{measure}_cv"]
        return rows.filter(["year", "level"]).assign(value=rows[measure] / divisor, cv=cv.where(cv > 0))

    def _quarters(self, rows: pd.DataFrame, yearly: pd.DataFrame) -> pd.DataFrame:
        """If the study allows it, what has no quarter is shared equally, so that the quarters add to the year."""
        rows = rows[~rows["year"].isin(rows["year"][rows["value"].isna()])]
        rows = pd.concat([rows, yearly[~yearly["year"].isin(rows["year"])]], ignore_index=True)
        is_dated = rows["level"].isin(QUARTERS)
        years = rows["year"][~is_dated & (rows["value"] > 0)]
        if len(years) and not self.results.study.assessment.spread_undated:
            raise Unusable(
                f"in {numbers.years(years)} some catch has no quarter, or is withheld by quarter. Give the logbook a "
                "month or a quarter, or share that catch equally among the four with assessment.spread_undated: true."
            )
        undated = rows[~is_dated]
        shared = [undated.assign(level=level, value=undated["value"] / 4) for level in QUARTERS]
        rows = pd.concat([rows[is_dated], *shared], ignore_index=True)
        months = middle_month(self.results.study, rows["level"].astype(int))
        return added(rows.assign(month=months), ["year", "month"])

    def _meaning(self, quantity: str) -> str:
        if quantity == "removals":
            share = self.results.study.scenarios[str(self.scenario)].mean
            return f"removals of scenario {self.scenario} (retained + dead discards + {share:g} of live releases)"
        return {
            "catch": "the whole recorded catch, whatever its fate",
            "retained": "retained catch only",
            "discards": "all discards, dead and alive",
        }[quantity]
