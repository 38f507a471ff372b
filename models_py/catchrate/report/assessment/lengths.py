"""The length compositions that the assessment takes, with the sample size that weights each year."""

from dataclasses import dataclass

import pandas as pd

from catchrate.report import numbers
from catchrate.report.assessment.series import Warn
from catchrate.report.results import ALL, Results
from catchrate.stats.uncertainty.intervals import FEW_UNITS

SIZES = {"effective": "the effective sample size", "trips": "trips", "sets": "sets", "fish": "fish measured"}


@dataclass(frozen=True)
class LengthSeries:
    name: str
    fleet: int
    note: str
    shares: pd.DataFrame  # year, sex, length and share
    sizes: pd.Series  # by year


def read_lengths(results: Results, warn: Warn) -> list[LengthSeries]:
    """Compositions are alternatives, so by default only the first is taken, for the fleets of the catch."""
    study, found = results.study, []
    chosen = study.assessment.compositions
    if chosen is None:
        chosen = dict.fromkeys(list(study.all_compositions)[:1], study.assessment.catches)
    for name, fleets in chosen.items():
        for region, fleet in ({ALL: fleets} if isinstance(fleets, int) else fleets).items():
            shares = results.table("length_compositions", composition=name, region=region)
            samples = results.table("length_samples", composition=name, region=region).set_index("year")
            kind, sizes = _sizes(samples, study.assessment.sample_size)
            if len(years := samples.index[~(sizes > 0)]):
                warn(
                    name,
                    f"The sample size ({SIZES[kind]}) is withheld or unknown in {numbers.years(years)}, so "
                    "ss3_lengths.dat leaves that out. Check paper.min_vessels and assessment.sample_size.",
                )
            shares = shares[shares["year"].isin(samples.index[sizes > 0])].dropna(subset="share")
            if len(shares):
                note = f"composition {name}, region {region}, of all measured fish; Nsamp is {SIZES[kind]}"
                found.append(LengthSeries(f"{name} ({region})", fleet, note, shares, sizes))
    return found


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
