"""The sets that the speed benchmark fits: 82,618 of them, in 18 years and six areas, and two small studies."""

from pathlib import Path

import numpy as np
import pandas as pd

from catchrate.simulate import FULL_SIZE, simulate
from catchrate.stats.design.sample import Category, Sample

SMALL_TERMS = "year + quarter + lat"
AWKWARD = Path(__file__).parents[1] / "tests" / "faults" / "estimates" / "separated_zero_part" / "sets.csv"


def small_studies() -> dict[str, pd.DataFrame]:
    """1,500 sets with no extra zeros, whose zero part is separated; and the same thinned until 121 have a catch."""
    sets = pd.read_csv(AWKWARD)
    return {"awkward": sets, "rare": sets.assign(catch=np.random.RandomState(1).binomial(sets["catch"], 0.025))}


def records(path: Path | None) -> pd.DataFrame:
    """As a user has them: from this file, or simulated."""
    sets = pd.read_csv(path) if path else simulate(FULL_SIZE).sets
    return sets[["date", "vessel", "lat", "lon", "hooks", "hpb", "catch"]]


def prepared(sets: pd.DataFrame) -> pd.DataFrame:
    """With the columns that the study builds."""
    date, lon, north = pd.to_datetime(sets["date"]).dt, sets["lon"] % 360, sets["lat"] >= 25
    area = np.select([north & (lon < 175), north & (lon < 200), north, lon < 180, lon < 220], list("ABCDE"), "F")
    gear = np.where(sets["hpb"] <= 15, "shallow", "deep")
    return sets.assign(year=date.year, quarter=date.quarter, lon=lon, area=area, gear=gear)


def sample_of(sets: pd.DataFrame) -> Sample:
    names = sets.columns.intersection(["year", "quarter", "area", "gear", "vessel"])
    categories = {name: Category.of(sets[name].to_numpy(str)) for name in names}
    numbers = {name: sets[name].to_numpy(float) for name in sets.columns.intersection(["lat", "lon"])}
    return Sample(sets["catch"].to_numpy(float), sets["hooks"].to_numpy(float), categories | numbers)
