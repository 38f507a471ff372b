"""A first model that the sets can bear: its family and terms."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from catchrate.assist.drafting.draft import SETS, Draft
from catchrate.effort import MOST_HOOKS

MAIN = ("analyses", "main")

CATCHES_PER_PARAMETER = 10
LEAST_RANDOM_LEVELS = 5
ROWS_TESTED = 20_000
MAX_LEVELS = 30


def draft_family(draft: Draft, sets: pd.DataFrame | None, unit: str, unit_is_open: bool) -> None:
    zeros = f"; {np.mean(sets['catch'] == 0):.0%} of the catches are 0" if sets is not None and not unit_is_open else ""
    if unit_is_open:
        draft.put((*MAIN, "family"), "tweedie", "it serves for counts and for weights; for counts, nb is usual")
    elif unit == "number" and (sets is None or not (sets["catch"] % 1).any()):
        draft.put((*MAIN, "family"), "nb", f"for counts{zeros}")
        if sets is not None and np.mean(sets["catch"] == 0) > 0.5:
            draft.offer((*MAIN, "compare"), ["poisson", "zinb"], "to rank other families by AIC")
    elif draft.get(*SETS, "layout") or (sets is not None and sets["hooks"].mean() > MOST_HOOKS):
        draft.put((*MAIN, "family"), "delta_lognormal", f"the usual one for strata{zeros}. Or tweedie")
    else:
        draft.put((*MAIN, "family"), "tweedie", f"for weights or raised counts{zeros}. Or delta_lognormal")


def choose_terms(sets: pd.DataFrame, covariates: Mapping[str, str]) -> list[str]:
    """Terms that nearly all sets have and that can be told from the year, as many as the catches can bear."""
    room = np.sum(sets["catch"] > 0) / CATCHES_PER_PARAMETER - sets["year"].nunique()
    placed = is_complete(sets, "lat") and is_complete(sets, "lon")
    kinds = {"quarter": "category", **{name: kind for name, kind in covariates.items() if name != "sst"}}
    kinds |= {"lat": "number", "lon": "number"} if placed else {}
    if placed:
        kinds.pop("zone", None)
    if "vessel" in sets and sets["vessel"].nunique() < LEAST_RANDOM_LEVELS:
        kinds["vessel"] = "category"
    some = sets.iloc[:: 1 + len(sets) // ROWS_TESTED]
    terms, matrix = ["year"], pd.get_dummies(some["year"]).to_numpy(float)
    for name, kind in kinds.items():
        levels = sets[name].nunique() if is_complete(sets, name) else 0
        size = levels - 1 if kind == "category" else 3 if levels > 10 and room > 20 else 1
        if levels < 2 or size > min(room, MAX_LEVELS):
            continue
        if kind == "category":
            if (sets["catch"] > 0).groupby(sets[name]).sum().min() < 3:
                continue
            columns = pd.get_dummies(some[name], drop_first=True).to_numpy(float)
        else:
            columns = ((some[name] - sets[name].mean()) / sets[name].std()).fillna(0).to_numpy(float)[:, None]
        wider = np.hstack([matrix, columns])
        if np.linalg.matrix_rank(wider.T @ wider) == wider.shape[1]:
            terms.append(f"ns({name}, 3)" if kind == "number" and size == 3 else name)
            matrix, room = wider, room - size
    if "vessel" not in kinds and is_complete(sets, "vessel") and room >= 1:
        years = sets.groupby("vessel")["year"].nunique()
        terms += ["(1|vessel)"] * bool((years > 1).mean() > 0.5 and len(sets) >= 5 * len(years))
    return terms


def is_complete(sets: pd.DataFrame, name: str) -> bool:
    """A set that lacks a term's column is left out of the model."""
    if name not in sets or not len(sets):
        return False
    known = sets[name].notna()
    return bool(known.mean() >= 0.97 and known.groupby(sets["year"]).mean().min() >= 0.8)
