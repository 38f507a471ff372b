"""The year from which a species is properly in the records."""

import pandas as pd

from catchrate.assist.drafting.draft import SETS, Draft
from catchrate.words import spans

ABSENT = 0.05  # of the share of sets with a catch that follows
STRAY = 0.2  # the same, once the species is known to have been absent
OUT_OF_LINE = 3  # times the CPUE that follows, or that fraction of it
UNSETTLED_YEARS = 3  # the most that are left out for their CPUE
YEARS_SHOWN = 8


def draft_first_year(draft: Draft, sets: pd.DataFrame) -> int | None:
    """Start the sets at the first year of steady recording, and show the years around it."""
    years = _by_year(sets)
    after_strays = _step_up(years, STRAY)
    began = _step_up(years, ABSENT) or (after_strays and int((years["share"] > 0).argmax()))
    if not began:
        return None
    steady = _first_steady(years, max(began, after_strays or 0))
    first, why = int(years.index[steady]), "next to no catch is recorded before"
    if steady > began:
        why += f" {years.index[began]}, and the catch of {spans(years.index[began:steady])} is unlike what follows"
    draft.narrow(SETS, f"year >= {first}", why)
    shown = years.iloc[max(began - 1, steady - YEARS_SHOWN // 2) :].iloc[:YEARS_SHOWN]
    usual = years["cpue"].iloc[steady : steady + 3].mean()
    figures = (f"{year}: {share:.0%}, {cpue / usual:.1f}" for year, _, share, cpue in shown.itertuples())
    draft.notes.append(
        f"The species enters the records in {years.index[began]}, and the study starts in {first}. The files cannot "
        "show when it came to be identified and reported reliably: start later if you know that it was later. "
        f"The share of rows with a catch, and the CPUE over that of the study's first years, are {'; '.join(figures)}."
    )
    return first


def _by_year(sets: pd.DataFrame) -> pd.DataFrame:
    caught = (sets["catch"].fillna(0) > 0).groupby(sets["year"])
    totals = sets[sets["valid"]].groupby("year")[["catch", "hooks"]].sum()
    years = pd.DataFrame({"rows": caught.size(), "share": caught.mean(), "cpue": totals["catch"] / totals["hooks"]})
    return years.astype(float).set_axis(years.index.astype(int))


def _step_up(years: pd.DataFrame, fraction: float) -> int | None:
    """The place of the last year before which few sets have a catch, where many would be expected."""
    shares = years["share"]
    for at in range(len(years) - 1, 0, -1):
        usual = shares.iloc[at : at + 3].median()
        expected = usual * years["rows"].iloc[:at].sum()
        if expected >= 10 and shares.iloc[at] > fraction * usual >= shares.iloc[:at].max():
            return at
    return None


def _first_steady(years: pd.DataFrame, start: int) -> int:
    """A species' first years may hold only some vessels' catch, or other species under its name."""
    cpue, at = years["cpue"], start
    while at < min(start + UNSETTLED_YEARS, len(years) - 3):
        usual = cpue.iloc[at + 1 : at + 4].median()
        if not usual > 0 or usual / OUT_OF_LINE <= cpue.iloc[at] <= usual * OUT_OF_LINE:
            break
        at += 1
    return at
