"""What the checks found, for the paper's sentences, tables and figures."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from catchrate.report import numbers
from catchrate.report.results import Fit, Results
from catchrate.stats.catalogue import FAMILIES
from catchrate.stats.diagnostics.series import Series

T = TypeVar("T")

MOST_DESCRIBED = 3  # analyses. With more, the text gives only the extreme one, and a table gives them all
TITLES = {
    "steps": "Steps",
    "sensitivity": "Sensitivity runs",
    "leave_out_areas": "Without each area",
    "leave_out_vessels": "Without each active vessel",
    "retrospective": "Retrospective",
    "cross_validation": "Cross-validation",
}


class Influential(NamedTuple):
    part: str
    term: str
    overall: float
    lowest: Any  # rows of results.influence
    highest: Any
    note: str | None


class Spread(NamedTuple):
    """Of the runs of one check that could be made."""

    fit: Fit
    runs: pd.DataFrame
    largest: Any  # the row of the run that departs most


def ranked_terms(results: Results, fit: Fit) -> dict[str, list[Influential]]:
    """For each part, the most influential first. The part that `formula` describes comes first."""
    rows = results.table("influence", analysis=fit.name).dropna(subset=["influence", "overall"])
    found: dict[str, list[Influential]] = {}
    if len(fit.index) < 2:
        return found
    for (part, term), own in rows.groupby(["part", "term"], sort=False):
        ordered = list(own.sort_values("influence", kind="stable").itertuples())
        note = ordered[0].note if numbers.known(ordered[0].note) else None
        found.setdefault(part, []).append(Influential(part, term, ordered[0].overall, ordered[0], ordered[-1], note))
    parts = sorted(found, key=lambda part: part != fit.family.part)
    return {part: sorted(found[part], key=lambda each: -each.overall) for part in parts}


def leading_terms(results: Results, fit: Fit) -> list[Influential]:
    """The most influential term of each part whose coefficients are finite."""
    return [terms[0] for terms in ranked_terms(results, fit).values() if terms[0].note != "unbounded"]


def influences(results: Results) -> list[tuple[Fit, list[Influential]]]:
    found = [(fit, terms) for fit in results.fits if (terms := leading_terms(results, fit))]
    return _described(found, lambda each: each[1][0].overall)


def trend(fit: Fit, column: str) -> float:
    return Series(fit.index["year"].to_numpy(), fit.index[column].to_numpy(float)).trend


def runs(results: Results, fit: Fit, check: str) -> pd.DataFrame:
    """Those that could be made, in order, each with a `label`."""
    rows = results.table("check_runs", analysis=fit.name, check=check, status="ok").sort_values("position")
    return rows.assign(label=[_run_label(row) for row in rows.itertuples()])


def _run_label(row: Any) -> str:
    if row.check == "leave_out_areas":
        return f"without area {row.run.removeprefix('area[').removesuffix(']')}"
    if row.check == "leave_out_vessels":
        return f"without the {_ordinal(row.position) + ' ' if row.position > 1 else ''}most active vessel"
    return f"data to {row.run}" if row.check == "retrospective" else row.run


def _ordinal(number: int) -> str:
    return f"{number}{'th' if number // 10 % 10 == 1 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def spread(results: Results, fit: Fit, check: str) -> Spread | None:
    made = runs(results, fit, check)
    largest = max(made.itertuples(), key=lambda row: abs(row.largest_departure), default=None)
    return largest and Spread(fit, made, largest)


def spreads(results: Results, check: str) -> list[Spread]:
    found = [each for fit in results.fits if (each := spread(results, fit, check))]
    return _described(found, lambda each: abs(each.largest.largest_departure))


def mohns_rho(results: Results, fit: Fit) -> float:
    return results.table("checks", analysis=fit.name, check="retrospective")["mohns_rho"].astype(float).mean()


def retrospectives(results: Results) -> list[tuple[Fit, float, pd.DataFrame]]:
    found = [(fit, mohns_rho(results, fit), runs(results, fit, "retrospective")) for fit in results.fits]
    return _described([each for each in found if numbers.known(each[1])], lambda each: abs(each[1]))


def scores(results: Results, fit: Fit) -> pd.DataFrame:
    """The models that were cross-validated, the best first, each with a `label`."""
    rows = results.table("cross_validation", analysis=fit.name, status="ok").sort_values("crps", kind="stable")
    labels = [
        f"run {row.model}" if row.kind == "sensitivity" else FAMILIES[row.family].title for row in rows.itertuples()
    ]
    return rows.assign(label=labels)


def contests(results: Results) -> list[tuple[Fit, list[Any]]]:
    found = [(fit, list(rows.itertuples())) for fit in results.fits if len(rows := scores(results, fit))]
    return _described(found, lambda each: sum(row.difference / row.crps for row in each[1] if row.kind == "analysis"))


def not_made(results: Results) -> pd.DataFrame:
    rows = results.table("checks")
    return rows[rows["status"].isin(["partial", "failed", "skipped"])]


def changes(results: Results, name: str) -> str:
    """What a sensitivity run changes, in the study's own words."""
    written = results.study.checks.sensitivity[name].changes
    return "; ".join(f"{key.replace('_', ' ')}: {_plain(value)}" for key, value in written.items())


def _plain(value: object) -> str:
    return ", ".join(f"{key} {each:g}" for key, each in value.items()) if isinstance(value, dict) else str(value)


def signed(fractions: Iterable[float]) -> list[str]:
    """As percentages, without the % sign."""
    return [f"{100 * value:+z,.1f}" if numbers.known(value) else numbers.EMPTY for value in fractions]


def change(fraction: float) -> str:
    return f"{signed([fraction])[0]}%".replace("-", "−")


def _described(found: list[T], size: Callable[[T], float]) -> list[T]:
    return found if len(found) <= MOST_DESCRIBED else [max(found, key=size)]
