"""The catch that the assessment takes: one estimate and, with fates, one scenario's removals."""

from dataclasses import dataclass, field
from itertools import combinations

import pandas as pd

from catchrate.report import numbers
from catchrate.report.assessment.series import QUARTERS, FleetSeries, Warn, added, middle_month
from catchrate.report.results import ALL, Results
from catchrate.words import listed

CATCH_SE = 0.01  # for a catch that has no interval. The programs need a value, and this says "known"
UNITS = {"tonnes": ("tonnes", 1, "tonnes"), "thousands": ("number", 1000, "thousands of fish")}
TABLES = {"catch": "catch_estimates", "removals": "removals", "retained": "catch_by_fate", "discards": "discards"}


@dataclass(frozen=True)
class CatchSeries:
    """Each list has a series for every region of `assessment.catches`, or none."""

    fleets: list[FleetSeries] = field(default_factory=list)  # the removals if there are fates, and else the whole catch
    total: FleetSeries | None = None  # their sum
    retained: list[FleetSeries] = field(default_factory=list)
    discards: list[FleetSeries] = field(default_factory=list)
    is_refused: bool = False  # there is a catch, but its regions overlap


def read_catch(results: Results, warn: Warn) -> CatchSeries:
    study, settings = results.study, results.study.assessment
    name = settings.estimate or (next(iter(study.catch.estimates)) if study.catch else "")
    rows = results.table("catch_estimates", estimate=name)
    if rows.empty or not settings.catches:
        return CatchSeries()
    areas = {region: set(own) for region, own in {**study.regions, ALL: study.area_names}.items()}
    for one, other in combinations(settings.catches, 2):
        if shared := areas[one] & areas[other]:
            warn(
                "assessment",
                f"No catch file is written, because the regions {one} and {other} of assessment.catches both hold area "
                f"{listed(sorted(shared))}, whose catch would be counted twice. Keep one of them.",
            )
            return CatchSeries(is_refused=True)
    unit = settings.catch_unit or ("tonnes" if rows["tonnes"].notna().any() else "thousands")
    measure, _, words = UNITS[unit]
    if rows[measure].isna().all():
        warn("assessment", f"{name} has no catch in {words}, so no catch is written. Add catch.weight to the study.")
        return CatchSeries()

    reader = _Reader(results, name, unit, settings.scenario or next(iter(study.scenarios), None), warn)
    quantity = "removals" if reader.scenario else "catch"
    fleets = reader.by_fleet(quantity)
    covered = set().union(*(areas[region] for region in settings.catches))
    same = [region for region in (*settings.catches, *areas) if areas[region] == covered]
    total = reader.series(quantity, same[0], 0) if same else _sum(fleets)
    sampled = rows[rows["region"].isin(settings.catches) & (rows[measure] > 0)]
    if study.catch and study.catch.estimates[name].method == "logbook":
        sampled = sampled[sampled["basis"] == "backcast"]
    if len(years := sampled["year"][sampled[f"{measure}_cv"].isna()]):
        warn(
            "assessment",
            f"The estimated catch has no CV in {numbers.years(years)}, so the assessment files call it known, with a "
            f"standard error of {CATCH_SE}. Run with bootstrap replicates.",
        )
    if not reader.scenario:
        return CatchSeries(fleets, total)
    return CatchSeries(fleets, total, reader.by_fleet("retained"), reader.by_fleet("discards"))


def _sum(parts: list[FleetSeries]) -> FleetSeries:
    """Where every part is known."""

    def total(frames: list[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
        rows = pd.concat(frames, ignore_index=True)
        return added(rows[rows.groupby(keys)["value"].transform("size") == len(frames)], keys)

    yearly, steps = [part.yearly for part in parts], [part.steps for part in parts]
    name = " + ".join(part.name for part in parts)
    return FleetSeries(name, 0, name, total(yearly, ["year"]), total(steps, ["year", "month"]))


@dataclass(frozen=True)
class _Reader:
    results: Results
    estimate: str
    unit: str
    scenario: str | None
    warn: Warn

    def by_fleet(self, quantity: str) -> list[FleetSeries]:
        return [self.series(quantity, *each) for each in self.results.study.assessment.catches.items()]

    def series(self, quantity: str, region: str, fleet: int) -> FleetSeries:
        settings = self.results.study.assessment
        where = {"estimate": self.estimate, "region": region}
        where |= {"scenario": str(self.scenario)} if quantity == "removals" else {}
        rows = self.results.table(TABLES[quantity], **where, **{"fate": quantity} if quantity == "retained" else {})
        yearly = self._amounts(rows).dropna(subset="value")
        steps = yearly.assign(month=settings.month)
        if settings.is_quarterly:
            table, kind = ("catch_by", {}) if quantity == "catch" else ("fates_by", {"quantity": quantity})
            steps = self._quarters(self._amounts(self.results.table(table, by="quarter", **where, **kind)), yearly)
        name = "_".join([self.estimate, region, *[quantity, str(self.scenario)] * (quantity == "removals"), self.unit])
        note = f"estimate {self.estimate}, region {region}, in {UNITS[self.unit][2]}: {self._meaning(quantity)}"
        return FleetSeries(self.results.mask(name), fleet, note, yearly, steps)

    def _amounts(self, rows: pd.DataFrame) -> pd.DataFrame:
        measure, divisor, _ = UNITS[self.unit]
        cv = rows[f"{measure}_cv"]
        return rows.filter(["year", "level"]).assign(value=rows[measure] / divisor, cv=cv.where(cv > 0))

    def _quarters(self, rows: pd.DataFrame, yearly: pd.DataFrame) -> pd.DataFrame:
        """What has no quarter, or is withheld by quarter, is shared equally, so that the quarters add to the year."""
        rows = rows[~rows["year"].isin(rows["year"][rows["value"].isna()])]
        rows = pd.concat([rows, yearly[~yearly["year"].isin(rows["year"])]], ignore_index=True)
        is_dated = rows["level"].isin(QUARTERS)
        if len(years := rows["year"][~is_dated & (rows["value"] > 0)]):
            self.warn(
                "assessment",
                f"In {numbers.years(years)}, some catch has no quarter, or is withheld by quarter, so the assessment "
                "files share it equally among the four. Check that the logbook has a month or a quarter.",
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
