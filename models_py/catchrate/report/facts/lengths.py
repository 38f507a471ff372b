"""What the paper says of the length compositions, and of the fish that an analysis counts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catchrate.report import numbers
from catchrate.report.facts.series import stocks
from catchrate.report.results import ALL, Results

SEXES = {"F": "Female", "M": "Male", "U": "Sex not known"}
WEIGHTINGS = {"none": "unweighted", "catch": "weighted by catch", "abundance": "weighted by abundance"}


@dataclass(frozen=True)
class Sizes:
    """One composition in one region, in the years that may be shown."""

    composition: str
    region: str
    shares: pd.DataFrame  # year, sex, length and share
    samples: pd.DataFrame  # rows of length_samples

    @property
    def subject(self) -> str:
        return self.composition + f"_{self.region}" * (self.region != ALL)

    @property
    def medians(self) -> pd.Series:
        """By year, taking the fish of a bin as spread evenly over it. Empty where it lies in an open bin."""
        table = self.shares.pivot_table(index="year", columns="length", values="share", aggfunc="sum")
        edges, below = table.columns.to_numpy(float)[1:], table.cumsum(axis=1).to_numpy()[:, :-1]
        return pd.Series([np.interp(0.5, row, edges, np.nan, np.nan) for row in below], table.index).dropna()

    @property
    def female_share(self) -> float:
        """Of the fish of known sex, with years weighted by their fish."""
        fish = self.shares["share"] * self.shares["year"].map(self.samples.set_index("year")["fish"])
        female, male = (fish[self.shares["sex"] == sex].sum() for sex in "FM")
        return female / (female + male) if female + male else np.nan


def are_linked(results: Results) -> bool:
    """Whether the measured fish are tied to their sets."""
    return bool(results.db.sql("select count(set_row_id) from intermediate.int_fish").fetchall()[0][0])


def sizes(results: Results, composition: str, region: str) -> Sizes | None:
    shares = results.table("length_compositions", composition=composition, region=region).dropna(subset="share")
    samples = results.table("length_samples", composition=composition, region=region)
    return Sizes(composition, region, shares, samples) if len(shares) else None


def compositions(results: Results) -> list[str]:
    """Those that could be made. One that the assessment files hold comes first."""
    made, chosen = set(results.table("length_compositions")["composition"]), results.study.assessment.compositions or {}
    return sorted(
        (name for name in results.study.all_compositions if name in made), key=lambda name: name not in chosen
    )


def described(results: Results) -> Iterator[Sizes]:
    """The first composition, for each stock."""
    for name in compositions(results)[:1]:
        yield from filter(None, (sizes(results, name, region) for region in stocks(results)))


def title(results: Results, composition: str) -> str:
    """Such as "weighted by catch", with its name if the author gave one or another is weighted alike."""
    every = results.study.all_compositions
    alike = [each for each in every.values() if each.weight_by == every[composition].weight_by]
    named = composition in results.study.paper.names.runs or len(alike) > 1
    return WEIGHTINGS[every[composition].weight_by] + f" ({results.names.run(composition)})" * named


def bins(results: Results) -> str:
    """Such as "10 cm bins from 70 to 250 cm"."""
    edges = results.study.length_bins or ()
    widths = {numbers.exact(round(width, 6)) for width in np.diff(edges)}
    kind = f"{min(widths)} cm" if len(widths) == 1 else numbers.in_words(len(edges))
    return f"{kind} bins from {numbers.exact(edges[0])} to {numbers.exact(edges[-1])} cm"
