"""The strata of a drafted catch: what the sets and the logbook share, since observers never cover a fleet evenly."""

import numpy as np
import pandas as pd

from catchrate.assist.drafting.draft import LOGBOOK, Draft
from catchrate.assist.drafting.modelling import is_complete

CLASS, GROUND = "gear_class", "ground"  # the factors that are made from numbers

MOST_FACTORS = 2
MOST_UNSEEN = 0.1  # of the effort. With less a pool removes no bias, and it makes the intervals too narrow
LEAST_SHARE = 0.15  # of the fleet's effort, on each side of a line
UNEVEN = 1.25  # times the coverage on the other side

_SIDES = {"lat": (5, "north", "south"), "lon": (5, "east", "west")}  # a logbook's 5° squares are not cut


def draft_strata(draft: Draft, sets: pd.DataFrame, logbook: pd.DataFrame) -> None:
    """The factors that change the catch rate most come first, since a thin stratum pools the last ones first."""
    kinds = draft.data(*LOGBOOK, "covariates")
    usable = [name for name in (*kinds, "lat", "lon") if is_complete(sets, name) and is_complete(logbook, name)]
    factors = [name for name in usable if kinds.get(name) == "category"]
    strata = sorted(factors, key=lambda name: -_contrast(sets, name))[:MOST_FACTORS]
    divided = {
        CLASS: {name: (1, "high", "low") for name in usable if kinds.get(name) == "number"},
        GROUND: {name: sides for name, sides in _SIDES.items() if name in usable},
    }
    for name, columns in divided.items():
        if line := _most_uneven_line(sets, logbook, columns):
            draft.guess(("derived", name), {"category": line}, "observers cover these two unevenly")
            strata.append(name)
    if all(is_complete(rows, "quarter") and rows["quarter"].nunique() > 1 for rows in (sets, logbook)):
        strata.append("quarter")
    if strata:
        key = ("catch", "estimates", "nominal")
        note = draft.settings.pop(key).note
        draft.put((*key, "method"), "nominal_cpue", note)
        draft.put((*key, "strata"), strata, "within each of these, which observers may cover unevenly")
        if (unseen := _unseen_share(sets, logbook, [name for name in strata if name in sets])) > MOST_UNSEEN:
            pool = {"min_sets": 1, "years": 1, "over": strata[::-1]}
            draft.guess((*key, "pool"), pool, f"{unseen:.0%} of the effort is in strata with no set in their year")


def _unseen_share(sets: pd.DataFrame, logbook: pd.DataFrame, factors: list[str]) -> float:
    """Of the fleet's effort in the years that have sets."""
    fished = logbook[logbook["year"].isin(sets["year"])].groupby(["year", *factors])["hooks"].sum()
    seen = fished.index.isin(sets.groupby(["year", *factors]).size().index)
    return float(fished[~seen].sum() / fished.sum()) if len(fished) else 0


def _contrast(sets: pd.DataFrame, name: str) -> float:
    """The spread of the levels' catch rates."""
    totals = sets.groupby(name)[["catch", "hooks"]].sum()
    rates = totals["catch"] / totals["hooks"]
    return float(np.average((rates - totals["catch"].sum() / totals["hooks"].sum()) ** 2, weights=totals["hooks"]))


def _most_uneven_line(
    sets: pd.DataFrame, logbook: pd.DataFrame, columns: dict[str, tuple[int, str, str]]
) -> str | None:
    """An expression for the two sides of the value at which coverage differs most.

    Each column has the step between the values that are tried, and the names of its two sides.
    """
    best, found = 0.0, None
    for name, (step, above, below) in columns.items():
        observed, fished = (rows.groupby(rows[name] // step * step)["hooks"].sum() for rows in (sets, logbook))
        for line in fished.index[1:]:
            seen, share = (hooks[hooks.index < line].sum() / hooks.sum() for hooks in (observed, fished))
            if min(share, 1 - share) < LEAST_SHARE or not 0 < seen < 1:
                continue
            odds = seen / (1 - seen) * (1 - share) / share
            if max(odds, 1 / odds) > UNEVEN and abs(seen - share) > best:
                best = abs(seen - share)
                found = f"case when {name} >= {line:g} then '{above}' when {name} < {line:g} then '{below}' end"
    return found
