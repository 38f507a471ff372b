"""Columns of both the sets and the logbook that an estimate's cells lack, and that would change its fates or tonnes."""

from collections.abc import Iterator

import numpy as np

from catchrate.estimate.catch.effort import ratio
from catchrate.estimate.catch.left_out import MATTERS
from catchrate.estimate.catch.logbook_rows import read_logbook
from catchrate.estimate.catch.omitted import CLASSES, MOST_LEVELS, in_classes, shared_columns
from catchrate.estimate.catch.raising import KG, RAISED
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.catch.totals import Totals
from catchrate.estimate.samples import Sets, read_columns
from catchrate.study.sections.fish import FATES
from catchrate.words import FATE_WORDS

BEYOND_CHANCE = 3.5  # cluster-robust standard errors, for the largest of several comparisons


def about_omitted_for_fish(request: CatchRequest, totals: Totals, sets: Sets) -> Iterator[str]:
    """The sets are raised to the effort of their cells, and again to that of the cells split by each column."""
    fleet, sample, columns = request.fleet, sets.sample, totals.fish.columns
    if not (ratios := _ratios(totals, len(sample))):
        return
    followed = set().union(*(sample.origins(name) for name in columns if name != "area"), columns)
    names = [name for name in shared_columns(request, sets) if not sample.origins(name) & followed]
    of_sets = read_columns(request.db, request.study, ["row_id", *names], "marts.sets")
    places, groups = np.searchsorted(np.asarray(of_sets["row_id"]), sets.row_ids), fleet.groups(columns)

    def cells_of(places: np.ndarray) -> np.ndarray:
        return places - places % fleet.shape[1] + groups[places % fleet.shape[1]]

    cells, found = cells_of(fleet.cells(sample.columns)), []
    units = np.arange(len(sample)) if sample.units is None else sample.units.codes + 1
    residuals = {
        what: top - bottom * np.nan_to_num(ratio(np.bincount(cells, top), np.bincount(cells, bottom)))[cells]
        for what, (top, bottom) in ratios.items()
    }
    for name in names:
        logbook, hooks = read_logbook(request, [name])
        own, theirs = in_classes(of_sets[name][places], logbook[name])
        if not 1 < (size := len(own.levels)) <= MOST_LEVELS:
            continue
        rows, levels = cells_of(fleet.cells(logbook)), theirs.recoded(own.levels).codes
        plain = _raised(cells, sample.hooks, rows, hooks)
        split = _raised(cells * (size + 1) + own.codes + 1, sample.hooks, rows * (size + 1) + levels + 1, hooks)
        for what, (top, _) in ratios.items():
            moved = np.bincount(units, (split - plain) * residuals[what])
            if abs(moved.sum()) > max(MATTERS * (plain @ top), BEYOND_CHANCE * np.linalg.norm(moved)):
                found.append((abs(moved.sum()) / (plain @ top) * (1.25 if size < CLASSES else 1), name, what))
    if found:
        _, name, what = max(found)
        key = "catch.by" if request.analyses else "the estimate's strata"
        advice = f"Add {name}" if name in request.study.categories else f"Cut {name} into classes, and add those"
        yield (
            f"The {what} differs with {name}, in which the sampled fish are unlike the fleet's catch, so fates and "
            f"tonnes may be biased. {advice} to {key}."
        )


def _ratios(totals: Totals, count: int) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """What each set adds to the top and the bottom of each fate's share, and of the mean weight."""
    fish, ratios = totals.fish, {}
    if fish.fates:
        amounts = np.array([np.bincount(fish.fates.units, each, count) for each in fish.fates.amounts.T[1:]])
        ratios = {
            f"share of {FATE_WORDS[f]}": (own, amounts.sum(axis=0)) for f, own in zip(FATES, amounts, strict=True)
        }
    if fish.draws_weights and not len(fish.unlinked) and fish.weight.strata != ():
        for part, own in fish.sizes.items():
            top, bottom = (np.bincount(own.units, own.amounts[:, amount], count) for amount in (KG, RAISED))
            ratios[f"mean weight of {FATE_WORDS[part]}" if part else "mean weight"] = top, bottom
    return ratios


def _raised(cells: np.ndarray, hooks: np.ndarray, logbook_cells: np.ndarray, logbook_hooks: np.ndarray) -> np.ndarray:
    """The logbook's hooks for each hook of a set's cell."""
    distinct, places = np.unique(np.append(cells, logbook_cells), return_inverse=True)
    own, theirs = places[: len(cells)], places[len(cells) :]
    return np.bincount(theirs, logbook_hooks, len(distinct))[own] / np.bincount(own, hooks)[own]
