"""How far each term moves nominal CPUE in each year, and by which of its classes (Bentley and others, 2012)."""

from collections.abc import Iterator
from math import nan

import numpy as np

from catchrate.stats.design.sample import Category, Columns, Sample, combined
from catchrate.stats.diagnostics.convergence import certain_sets
from catchrate.stats.diagnostics.residuals import equal_classes
from catchrate.stats.fitting.model import FittedModel, FittedPart, PartCoefficients
from catchrate.stats.prediction.matrix import PredictionMatrix, Rows
from catchrate.stats.prediction.reference import moving_with
from catchrate.stats.terms import Term
from catchrate.stats.terms.formula import Formula

NOISE = 1e-6
MOST_LEVELS = 24  # that are shown as classes of their own
IN_OWN_ORDER = {"month", "quarter", "area"}  # others go by effect, since the order of names can give a vessel away


def influences_in(fit: FittedModel, part: FittedPart) -> Iterator["Influence"]:
    yearly = moving_with(fit, "year")
    return (Influence(fit, part, terms, yearly) for terms in joined_terms(part.structure.terms[1:], set(yearly)))


def joined_terms(terms: tuple[Term, ...], yearly: set[str]) -> list[list[Term]]:
    """Terms that interactions join, in the formula's order. The year joins nothing, and has no influence itself."""
    varying = [term for term in terms if set(term.columns) - yearly]
    group = {term: number for number, term in enumerate(varying)}
    for interaction in (term for term in varying if term.is_interaction or term.is_smooth):
        shared = set(interaction.columns) - yearly
        sharing = [term for term in varying if not term.latent and shared & set(term.columns)]
        merged = {group[term] for term in [interaction, *sharing]}
        group = {term: min(merged) if number in merged else number for term, number in group.items()}
    return [[term for term in varying if group[term] == number] for number in sorted(set(group.values()))]


class Influence:
    """The influence on the index of one term of a part, or of several that interactions join."""

    def __init__(self, fit: FittedModel, part: FittedPart, terms: list[Term], yearly: Columns) -> None:
        """`yearly` has each year's values of the columns that move with the year."""
        design, structure = part.component.design, part.structure
        written = Formula.of(term for term in structure.formula.terms if term in terms)
        self.name, self.columns = str(written), [name for name in written.columns if name not in yearly]
        self._part, self._mask, self._in_part = part, design.coding.mask(terms), design.per_row(structure.patterns)
        self.rows = design.order[self._in_part]  # in the sample: the sets of the part
        self._year, self._years = fit.sample.year.codes[self.rows], len(fit.sample.year.levels)
        self._own = PartCoefficients(structure.part, part.coefficients, structure.separation.columns * self._mask)
        self._separation = design.per_row(np.sign(design.table(self._own.separation)[:, 0]))[self._in_part]
        self._placed = None  # the sets placed in each year, if that changes what the terms give them
        if any(name in yearly for term in terms for name in term.columns):
            columns = {name: column[self.rows] for name, column in fit.sample.columns.items()}
            self._placed = PredictionMatrix(design.coding, Rows(columns, len(self.rows)), Rows(yearly, self._years))
        self.contributions = np.where(self._separation == 0, self._linear(part.coefficients), nan)  # NaN if infinite
        self.delta = self._delta(part.coefficients)

    @property
    def overall(self) -> float:
        known = np.abs(self.delta[np.isfinite(self.delta)])
        with np.errstate(over="ignore"):
            return float(np.expm1(known.mean())) if len(known) else nan

    @property
    def note(self) -> str | None:
        """Why the influence must be read with care, as the column `note` of results.influence gives it."""
        component, structure = self._part.component, self._part.structure
        if structure.part.odds and certain_sets(self._part) and component.has_infinite_estimate(component.maximum):
            return "unbounded"
        if len(structure.span.aliased):
            null_vector = structure.span.null @ np.random.default_rng(0).uniform(1, 2, structure.span.null.shape[1])
            if np.any(np.abs(self._delta(null_vector) - self._delta(0 * null_vector)) > NOISE):
                return "aliased"
        return "limit" if self._separation.any() else None

    def _linear(self, coefficients: np.ndarray) -> np.ndarray:
        """The terms' share of each set's linear predictor."""
        return self._part.component.design.linear(coefficients * self._mask)[self._in_part]

    def _delta(self, coefficients: np.ndarray) -> np.ndarray:
        """By year, the mean share over its own sets, less that over all sets if they were made in that year."""
        values = self._linear(coefficients)
        own = _means(values, self._separation, self._year, self._years)
        if self._placed is None:
            return own - _means(values, self._separation)
        sizes, separation = np.diff(self._placed.starts), self._placed.separation(self._own)
        by_year = zip(self._placed.linear(coefficients * self._mask), separation, strict=True)
        return own - np.concatenate([_means(each, np.repeat(signs, sizes)) for each, signs in by_year])


def _means(values: np.ndarray, separation: np.ndarray, groups: np.ndarray | None = None, size: int = 1) -> np.ndarray:
    """Sets at an infinite effect count by their share: a tenth that can catch nothing lowers CPUE by a tenth."""
    groups = np.zeros(len(values), np.intp) if groups is None else groups

    def total(weights: np.ndarray) -> np.ndarray:
        return np.bincount(groups, weights, size)

    with np.errstate(all="ignore"):
        means = total(np.where(separation == 0, values, 0)) / total(separation == 0)
        return means + np.log(total(separation >= 0) / total(separation <= 0)) if separation.any() else means


def class_columns(influence: Influence, sample: Sample) -> dict[str, object]:
    """A term's effect by class and each year's sets by class, as the columns of results.influence_classes."""
    kind, member, labels = _classes(influence, sample)
    finite, years = np.isfinite(influence.contributions), len(sample.year.levels)
    totals = np.bincount(member[finite], influence.contributions[finite], len(labels))
    with np.errstate(invalid="ignore"):
        effects = totals / np.bincount(member[finite], minlength=len(labels)) - totals.sum() / finite.sum()
    cells = sample.year.codes[influence.rows].astype(np.int64) * len(labels) + member
    sets = np.bincount(cells, minlength=years * len(labels)).reshape(years, -1)
    by_effect = kind == "level" and not set(influence.columns) <= IN_OWN_ORDER
    order = np.lexsort((sets.sum(axis=0), effects)) if by_effect else np.arange(len(labels))
    with np.errstate(invalid="ignore"):
        shares = sets / sets.sum(axis=1, keepdims=True)
    return {
        "kind": kind,
        "position": np.tile(np.arange(len(labels)) + 1, years),
        "label": [labels[place] for place in order] * years,
        "effect": np.tile(effects[order], years),
        "year": np.repeat(sample.years, len(labels)),
        "sets": sets[:, order].ravel(),
        "share": shares[:, order].ravel(),
    }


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
    return "effect", member, labels if finite.all() else [*labels, "limit"]


def _distinct_labels(means: np.ndarray) -> list[str]:
    """The means as labels, with the decimals that tell neighbours apart."""
    gap = np.diff(means).min() if len(means) > 1 else 1
    return [f"{mean:z.{int(np.clip(np.ceil(-np.log10(gap)), 0, 12))}f}" for mean in means]
