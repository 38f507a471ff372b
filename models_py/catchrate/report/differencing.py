"""An audit of disclosure by differencing: which totals, added to and taken from others, would give a few vessels' own.

A year's sets fall into groups that no published total tells apart, so each total is a vector of 0s and 1s over the
groups. What a reader can work out is the span of the vectors that are shown. It must hold no vector that is 0 outside
the groups of fewer than `min_vessels` vessels.
"""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import TypeVar

import numpy as np
import scipy

MOST_FLEETS = 500  # sets of too few vessels that are tried. With more, a total is withheld untried
_ZERO = 1e-8

Key = TypeVar("Key")


def revealing(totals: Mapping[Key, np.ndarray], vessels: Sequence[frozenset[str]], least: int) -> list[Key]:
    """The totals to withhold. Each is shown if it is safe beside the earlier ones that are.

    `vessels` are those of each group, or any `least` of them.
    """
    if not totals or not _reveals(np.array(list(totals.values()), float), vessels, least):
        return []
    shown, withheld = np.empty((0, len(vessels))), []  # an orthonormal basis
    for key, total in totals.items():
        new = total - shown.T @ (shown @ total)
        if (size := np.linalg.norm(new)) > _ZERO:
            if _reveals(wider := np.vstack([shown, new / size]), vessels, least):
                withheld.append(key)
            else:
                shown = wider
    return withheld


def _reveals(totals: np.ndarray, vessels: Sequence[frozenset[str]], least: int) -> bool:
    thin = np.array([len(own) < least for own in vessels])
    if not thin.any() or not len(within := _within(totals, thin)):
        return False
    fleets = _small_unions(set(compress(vessels, abs(within).max(axis=0) > _ZERO)), least)
    return len(fleets) > MOST_FLEETS or any(
        len(_within(within, np.array([own <= fleet for own in vessels]))) for fleet in fleets
    )


def _within(totals: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Rows that span the sums and differences of the totals which are 0 outside these groups."""
    left, sizes, _ = scipy.linalg.svd(totals * ~groups, full_matrices=len(totals) > len(groups))
    found = left[:, (sizes > _ZERO).sum() :].T @ totals
    return found[np.linalg.norm(found, axis=1) > _ZERO]


def _small_unions(fleets: set[frozenset[str]], least: int) -> set[frozenset[str]]:
    """The unions of these sets of vessels that have fewer than `least`."""
    unions: set[frozenset[str]] = {frozenset()}
    for fleet in fleets:
        if len(unions) <= MOST_FLEETS:
            unions |= {union | fleet for union in unions if len(union | fleet) < least}
    return unions
