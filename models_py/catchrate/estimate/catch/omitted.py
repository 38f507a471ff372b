"""Columns of both the sets and the logbook that an estimate does not follow, and that would change it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from catchrate.estimate.catch.cautions import listing
from catchrate.estimate.catch.effort import ratio
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.left_out import MATTERS
from catchrate.estimate.catch.level_effects import multipliers
from catchrate.estimate.catch.logbook_rows import read_logbook
from catchrate.estimate.catch.rates import RateEstimate
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.samples import Sets, read_columns
from catchrate.stats.design.sample import UNSEEN, Category, Column, numbers_of

BEYOND_CHANCE = 2.5  # cluster-robust standard errors
LEAST_BIAS = MATTERS / 2  # the bias is itself estimated, and one that matters may show as half its size
CLASSES = 5  # into which a number is cut
MOST_LEVELS = 30  # a category with more names vessels, trips or the like
UNSAMPLED = 0.1  # the share of the effort, in levels that no set has, that is pointed out


@dataclass(frozen=True)
class _Rows:
    """Sets, or rows of the logbook."""

    cells: np.ndarray  # of a matrix by year and stratum
    catch: np.ndarray  # at the estimate's rates
    levels: np.ndarray


def about_omitted_columns(request: CatchRequest, found: RateEstimate, history: History) -> Iterator[str]:
    """Of columns that are made from the same record, such as month and quarter, only one is named."""
    fleet, sample = request.fleet, found.sets.sample
    # A split leaves the total as it is, so it must not hide what the total lacks.
    rates, cells = np.nan_to_num(history.applied(replace(history.rates, split=None))), fleet.cells(sample.columns)
    raised = rates * history.from_rates * np.nan_to_num(ratio(fleet.effort, fleet.logged_effort))
    at_rates = rates.ravel()[cells] * sample.effort
    names = [name for name in shared_columns(request, found.sets) if name not in found.follows]
    of_sets = read_columns(request.db, request.study, ["row_id", *names], "marts.sets")
    places = np.searchsorted(np.asarray(of_sets["row_id"]), found.sets.row_ids)
    findings: list[tuple[float, str, str]] = []
    for name in names:
        logbook, hooks = read_logbook(request, [name])
        own, theirs = in_classes(of_sets[name][places], logbook[name])
        if not 0 < len(own.levels) <= MOST_LEVELS:
            continue
        rows = fleet.cells(logbook)
        sets = _Rows(cells, at_rates, own.codes)
        effort = _Rows(rows, raised.ravel()[rows] * hooks / sample.per, theirs.recoded(own.levels).codes)
        if name != "area":
            yield from _about_unsampled(name, theirs, effort)
        if (change := _change(request, found, history, name, sets, effort)) is not None:
            # A finer column always seems to matter a little more than its classes do.
            findings.append((change[0] * (1.25 if len(own.levels) < CLASSES else 1), name, change[1]))
    told: set[str] = set()
    for _, name, size in sorted(findings, reverse=True):
        if not sample.origins(name) & told:
            told |= sample.origins(name)
            yield (
                f"The catch rate differs with {name}, in which the sets are unlike the logbook's effort, so the "
                f"estimate may be {size}. {_advice(request, name)}"
            )


def shared_columns(request: CatchRequest, sets: Sets) -> list[str]:
    """Those of both the sets and the logbook that say where, when or how the fleet fished."""
    study, db = request.study, request.db
    names = ["area", "quarter", "month", "lat", "lon", *study.inputs.sets.all_covariates, *study.derived]
    shared = set(db.table("marts.sets").columns) & set(db.table("marts.logbook").columns)
    own = {"catch", "hooks", "vessel", "trip", "set_id"}  # a row of the logbook has others than a set, or none
    return [name for name in dict.fromkeys(names) if name in shared and not sets.sample.origins(name) & own]


def in_classes(of_sets: Column, of_logbook: Column) -> tuple[Category, Category]:
    """A number is cut near the sets' quantiles, but between the logbook's values, which may be rounded."""
    if isinstance(of_sets, Category):
        return of_sets, of_logbook if isinstance(of_logbook, Category) else Category.of(of_logbook)
    known = of_sets[np.isfinite(of_sets)]
    breaks = np.unique(np.quantile(known, np.arange(1, CLASSES) / CLASSES)) if len(known) else known
    logged = np.unique(numbers_of(of_logbook))
    if len(logged := logged[np.isfinite(logged)]) > 1:
        between = (logged[1:] + logged[:-1]) / 2
        breaks = np.unique(between[np.abs(between[:, None] - breaks).argmin(axis=0)])
    levels = tuple(map(str, range(len(breaks) + 1)))
    own, theirs = (
        Category(np.where(np.isnan(values), UNSEEN, np.searchsorted(breaks, values)), levels)
        for values in (of_sets, numbers_of(of_logbook))
    )
    return own, theirs


def _about_unsampled(name: str, levels: Category, effort: _Rows) -> Iterator[str]:
    rows = (effort.levels == UNSEEN) & (levels.codes != UNSEEN) & (effort.catch > 0)
    if effort.catch[rows].sum() > UNSAMPLED * effort.catch.sum():
        named = listing([f"{name}[{level}]" for level in levels[rows].tidy().levels])
        yield (
            f"No set has {named}, so over a tenth of the catch is raised with the rate of other fishing. "
            "If that is another fishery, leave it out with inputs.logbook.where."
        )


def _change(
    request: CatchRequest, found: RateEstimate, history: History, name: str, sets: _Rows, effort: _Rows
) -> tuple[float, str] | None:
    """How far the catch would move if each level had its own rate, as a share and in words, if that matters."""
    fleet, sample = request.fleet, found.sets.sample
    size, within = max(sets.levels.max(), effort.levels.max()) + 1, fleet.groups(found.source.columns)
    expected = (sets.catch if found.fitted is None else found.fitted) * (sets.levels != UNSEEN)
    if not (used := expected > 0).any():
        return None
    year, stratum = np.divmod(sets.cells[used], fleet.shape[1])
    blocks, levels = year * fleet.shape[1] + within[stratum], sets.levels[used]
    catch, expected, weights = sample.catch[used], expected[used], sets.catch[used]
    (effects,) = multipliers(catch, expected, blocks, [levels], size)
    effects = np.append(effects, np.nan)

    # The sets' mean effect is what the rate holds. It is that of all years where the rate is from all of them.
    total, weight = (fleet.total(blocks, weights * each) for each in (np.nan_to_num(effects[levels], nan=1), 1))
    overall = ratio(total.sum(axis=0), weight.sum(axis=0))
    held = np.where(np.isfinite(held := ratio(total, weight)), held, overall)[:, within]
    if request.estimate.method == "standardized_cpue" and any(name in a.analysis.columns for a in request.analyses):
        held = np.broadcast_to(overall[within], fleet.shape)
    held = np.where(history.from_mean_rate, history.mean_rates(held), held)
    better = effort.catch * np.nan_to_num(ratio(effects[effort.levels], held.ravel()[effort.cells]), nan=1)
    before, after = (np.bincount(effort.cells // fleet.shape[1], each) for each in (effort.catch, better))
    if not after.sum():
        return None
    bias, scatter = before.sum() / after.sum() - 1, np.abs(before - after).sum() / after.sum()
    if abs(bias) < LEAST_BIAS and scatter < 2 * MATTERS:
        return None

    # A score test, along the levels' shares of the logbook less their shares of the sets.
    known = effort.levels != UNSEEN
    of_fleet, of_sets = np.bincount(effort.levels[known], effort.catch[known], size), np.bincount(levels, weights, size)
    score = np.nan_to_num(ratio(of_fleet, of_sets))[levels]
    score -= ratio(fleet.total(blocks, expected * score), fleet.total(blocks, expected)).ravel()[blocks]
    score *= catch - expected * ratio(fleet.total(blocks, catch), fleet.total(blocks, expected)).ravel()[blocks]
    by_unit = score if sample.units is None else np.bincount(sample.units.codes[used] + 1, score)
    if abs(score.sum()) <= BEYOND_CHANCE * np.linalg.norm(by_unit):
        return None
    if abs(bias) >= LEAST_BIAS:
        return scatter, f"about {abs(bias):.0%} too {'high' if bias > 0 else 'low'}"
    return scatter, f"out by about {scatter:.0%} in a usual year"


def _advice(request: CatchRequest, name: str) -> str:
    method = request.estimate.method
    if method == "model":
        return f"Add {name} to the formula of {request.estimate.analysis}."
    if method == "standardized_cpue":
        return f"Use method: model, with {name} in its analysis's formula."
    if name in request.study.categories:
        return f"Add {name} to the estimate's strata."
    return f"Cut {name} into classes under derived and add those to the estimate's strata, or use method: model."
