"""The length compositions that the assessment takes, with the sample size that weights each year."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from catchrate.report import numbers
from catchrate.report.assessment.series import Warn
from catchrate.report.assessment.stocks import Stock, stocks_of
from catchrate.report.results import ALL, Results
from catchrate.stats.uncertainty.intervals import FEW_UNITS

SIZES = {"effective": "the effective sample size", "trips": "trips", "sets": "sets", "fish": "fish measured"}
WHOLE_CATCH, PARTITIONS = 0, {"dead, alive": 1, "retained": 2}  # by the fates of results.length_samples


@dataclass(frozen=True)
class LengthSeries:
    name: str
    fleet: int
    note: str
    shares: pd.DataFrame  # year, sex, length and share
    sizes: pd.Series  # by year
    parts: pd.Series  # by year: the code of partition


def read_lengths(results: Results, stock: Stock, warn: Warn) -> list[LengthSeries]:
    found = []
    for name, region, fleet in _chosen(results, stock):
        shares = results.table("length_compositions", composition=name, region=region)
        samples = results.table("length_samples", composition=name, region=region).set_index("year")
        (kind, sizes), parts = _sizes(samples, results.study.assessment.sample_size), _partitions(samples)
        if len(years := samples.index[~(sizes > 0)]):
            warn(
                name,
                f"The sample size ({SIZES[kind]}) is withheld or unknown in {numbers.years(years)}, so "
                "ss3_lengths.dat leaves that out. Check paper.min_vessels and assessment.sample_size.",
            )
        if len(years := samples.index[parts.isna()]):
            warn(
                name,
                f"In {numbers.years(years)} the measured fish are neither the whole catch, nor the retained fish, nor "
                "all the discards, so ss3_lengths.dat leaves that out. Add the other fates' lengths to inputs.catches.",
            )
        shares = shares[shares["year"].isin(samples.index[(sizes > 0) & parts.notna()])].dropna(subset="share")
        if len(shares):
            note = f"composition {name}, region {region}; Nsamp is {SIZES[kind]}"
            found.append(LengthSeries(f"{name} ({region})", fleet, note, shares, sizes, parts))
    return found


def _chosen(results: Results, stock: Stock) -> Iterator[tuple[str, str, int]]:
    """Each composition, region and fleet. Compositions are alternatives, so by default only the first is taken."""
    study, is_split = results.study, len(stocks_of(results)) > 1
    chosen = study.assessment.compositions
    if chosen is None:
        chosen = dict.fromkeys(list(study.all_compositions)[:1], stock.catches)
    for name, fleets in chosen.items():
        if isinstance(fleets, int):
            fleets = dict.fromkeys(study.regions if is_split else [ALL], fleets)
        yield from ((name, *each) for each in fleets.items() if not is_split or each[0] == stock.region)


def _partitions(samples: pd.DataFrame) -> pd.Series:
    """Stock Synthesis's code for the part of the catch that each year's lengths are of. NaN if it has none."""
    return samples["fates"].map(PARTITIONS).astype(float).where(samples["fates"].notna(), WHOLE_CATCH)


def _sizes(samples: pd.DataFrame, kind: str | None) -> tuple[str, pd.Series]:
    """By default, the first kind that is known."""
    sizes = {"effective": effective_sizes(samples), **{name: samples[name].astype(float) for name in list(SIZES)[1:]}}
    kind = kind or next((name for name, own in sizes.items() if own.notna().any()), "fish")
    return kind, sizes[kind]


def effective_sizes(samples: pd.DataFrame) -> pd.Series:
    """It is never above the number of fish. Few trips or sets cannot show their own variance, so there it is no
    more than they are worth in the better years, or one each if no year is better."""
    effective, units = samples["effective_size"], samples["trips"].fillna(samples["sets"]).astype(float)
    if effective.isna().all():
        return effective
    worth = (effective / units)[units >= FEW_UNITS].dropna()
    most = (units * (worth.median() if len(worth) else 1)).where((units < FEW_UNITS) | effective.isna())
    return pd.concat([effective, most, samples["fish"]], axis=1).min(axis=1)
