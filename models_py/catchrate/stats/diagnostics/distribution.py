"""What a coefficient-distribution-influence plot shows: a term's effect by class, and each year's sets by class."""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.design.sample import Category, Sample, combined
from catchrate.stats.diagnostics.influence import Influence

MOST_LEVELS = 24
CLASSES = 10
IN_OWN_ORDER = {"month", "quarter", "area"}  # others go by effect, since the order of names can give a vessel away


@dataclass(frozen=True)
class Distribution:
    kind: str  # what the classes are of: level, value or effect
    labels: list[str]
    effects: np.ndarray  # measured from the mean over the sets; NaN with an infinite estimate
    sets: np.ndarray  # [year, class]


def distribution_of(influence: Influence, sample: Sample) -> Distribution:
    kind, member, labels = _classes(influence, sample)
    finite, years = np.isfinite(influence.contributions), len(sample.year.levels)
    totals = np.bincount(member[finite], influence.contributions[finite], len(labels))
    with np.errstate(invalid="ignore"):
        effects = totals / np.bincount(member[finite], minlength=len(labels)) - totals.sum() / finite.sum()
    cells = sample.year.codes[influence.rows].astype(np.int64) * len(labels) + member
    sets = np.bincount(cells, minlength=years * len(labels)).reshape(years, -1)
    by_effect = kind == "level" and not set(influence.columns) <= IN_OWN_ORDER
    order = np.lexsort((sets.sum(axis=0), effects)) if by_effect else np.arange(len(labels))
    return Distribution(kind, [labels[place] for place in order], effects[order], sets[:, order])


def _classes(influence: Influence, sample: Sample) -> tuple[str, np.ndarray, list[str]]:
    columns = {name: sample.columns[name][influence.rows] for name in influence.columns}
    categories = {name: column for name, column in columns.items() if isinstance(column, Category)}
    if len(categories) == len(columns):
        key = combined(categories.values(), len(influence.rows))
        if len(cells := np.unique(key)) <= MOST_LEVELS:
            first = [np.argmax(key == cell) for cell in cells]
            labels = [":".join(f"{name}[{c.levels[c.codes[row]]}]" for name, c in categories.items()) for row in first]
            return "level", np.searchsorted(cells, key), labels
    elif len(columns) == 1:
        values = np.asarray(columns[influence.columns[0]])
        member = equal_classes(values)
        return "value", member, _distinct_labels(np.bincount(member, values) / np.bincount(member))
    finite = np.isfinite(influence.contributions)
    ranks = equal_classes(influence.contributions[finite])
    labels = [str(rank + 1) for rank in range(ranks.max(initial=-1) + 1)]
    member = np.full(len(finite), len(labels))
    member[finite] = ranks
    return "effect", member, labels + ["limit"] * (not finite.all())


def equal_classes(values: np.ndarray, count: int = CLASSES) -> np.ndarray:
    """Classes of about as many sets each, numbered from 0. Equal values stay together."""
    if not len(values):
        return np.zeros(0, np.intp)
    tops = np.unique(np.quantile(values, np.arange(1, count + 1) / count, method="inverted_cdf"))
    return np.searchsorted(tops, values)


def _distinct_labels(means: np.ndarray) -> list[str]:
    """With the decimals that tell neighbours apart."""
    gap = np.diff(means).min() if len(means) > 1 else 1
    return [f"{mean:z.{int(np.clip(np.ceil(-np.log10(gap)), 0, 12))}f}" for mean in means]
