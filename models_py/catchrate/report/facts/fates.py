"""What became of the catch: its fates, and the removals that they imply."""

from collections.abc import Iterable

import pandas as pd

from catchrate.report import numbers
from catchrate.report.facts import series
from catchrate.report.facts.series import Course
from catchrate.report.results import ALL, Results
from catchrate.study.cells import cell_columns
from catchrate.study.fish import CHANGE_OF_PRACTICE, FATE_WORDS, FEW_FISH
from catchrate.words import listed

FATES = {"retained": "Retained", "dead": "Discarded dead", "alive": "Released alive"}


def has_fates(results: Results) -> bool:
    return bool(len(results.table("catch_by_fate", estimate=series.main_estimate(results))))


def named(fates: Iterable[str]) -> str:
    return listed(FATE_WORDS[fate] for fate in fates)


def cells(results: Results, estimate: str | None = None, by_fate: bool = False, by_year: bool = True) -> str:
    """Those in which an estimate's fish are raised, such as "year, area and gear". By default, the first one's."""
    study = results.study
    assert study.catch
    columns = cell_columns(study, study.catch.estimates[estimate or next(iter(study.catch.estimates))])
    left_out = {"area": len(study.areas) == 1, "year": not by_year}
    if by_fate:  # sizes, which follow only the columns that the measured fish have
        known = "select bool_or(levels[?] <> '(empty)') as known from intermediate.int_fish"
        for place, name in enumerate(("area", *study.catch_strata), 1):
            left_out[name] = left_out.get(name) or not results.query(known, place)["known"].all()
    names = [name for name in ("year", *columns) if not left_out.get(name)]
    words = [*map(results.names.variable, names), *(["fate"] if by_fate and study.inputs.fates else [])]
    return listed(words) or "area"


def borrows(results: Results) -> bool:
    """Whether any cell took its fates or its sizes from a pool."""
    return not results.query("from results.raised_fish where basis = 'filled' limit 1").empty


def scenarios(results: Results) -> dict[str, str]:
    """Each scenario's mortality, such as "23%". That of the assessment files comes first."""
    given = results.study.scenarios
    order = sorted(given, key=lambda name: name != results.study.assessment.scenario)
    return {name: f"{numbers.exact(100 * given[name].mean)}%" for name in order}


def label(results: Results, scenario: str) -> str:
    """For a heading or a legend: its name, if the author gave one or its mortality does not tell it apart."""
    shares = scenarios(results)
    named = scenario in results.study.paper.names.runs or list(shares.values()).count(shares[scenario]) > 1
    return f"{results.names.run(scenario)}, " * named + f"{shares[scenario]} die"


def mortalities(results: Results) -> str:
    """Such as "23% (CV 30%) or 100%"."""
    given = results.study.scenarios
    return listed(
        share + f" (CV {numbers.exact(100 * given[name].cv)}%)" * bool(given[name].cv)
        for name, share in scenarios(results).items()
    ).replace(" and ", " or ")


def removals(results: Results, scenario: str | None = None) -> dict[str, Course]:
    """For each stock, by the main estimate. By default in the first scenario."""
    scenario = scenario or next(iter(scenarios(results)), None)
    return series.amounts(results, "removals", estimate=series.main_estimate(results), scenario=scenario)


def by_fate(results: Results, estimate: str | None, region: str, measure: str) -> pd.DataFrame:
    """A row for each year, and a column for each fate."""
    rows = results.table("catch_by_fate", estimate=estimate, region=region)
    return rows.pivot(index="year", columns="fate", values=measure).reindex(columns=list(FATES)).astype(float)


def shares(results: Results, region: str) -> list[tuple[int, list[str]]]:
    """The share of each fate in the first and the last year whose fates were sampled."""
    estimate = series.main_estimate(results)
    rows = results.table("catch_by_fate", estimate=estimate, region=region)
    table = by_fate(results, estimate, region, series.main_measure(rows))
    table = table[table.index.isin(results.table("fate_counts", region=ALL)["year"]) & (table.sum(axis=1) > 0)]
    ends = table.index[[0, -1]].unique() if len(table) else ()
    return [
        (int(year), [numbers.rough_percent(each) for each in table.loc[year] / table.loc[year].sum()]) for year in ends
    ]


def change_in_retention(results: Results) -> tuple[int, float, float] | None:
    """The year of the largest step in the share retained, and the share before and after it, if it is a large one."""
    rows = results.query("from results.fate_counts where region = ? and retained_share is not null order by year", ALL)
    known = rows[list(FATES)].sum(axis=1)
    rows = rows[known >= FEW_FISH * (results.catch_unit == "number")].set_index("year")
    steps = rows["retained_share"].diff().abs()
    if not steps.max() > CHANGE_OF_PRACTICE:
        return None
    year = int(steps.idxmax())
    before, after = (
        own["retained"].sum() / own[list(FATES)].to_numpy().sum() for own in (rows.loc[: year - 1], rows.loc[year:])
    )
    return (year, before, after) if abs(after - before) > CHANGE_OF_PRACTICE else None


def sampled(results: Results, region: str) -> tuple[float, float]:
    """The share dead among the sampled catch that was not retained, and the share of unknown fate, over all years."""
    sums = results.query("from results.fate_counts where region = ?", region)[[*FATES, "unknown"]].sum()
    discarded = sums["dead"] + sums["alive"]
    return sums["dead"] / discarded if discarded else float("nan"), sums["unknown"] / (sums.sum() or 1)
