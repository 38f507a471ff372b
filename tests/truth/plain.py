"""Each index by its definition, from the tables that a fit reports.

It is slow and dense on purpose, and imports nothing from catchrate.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

NODES = np.linspace(-7, 7, 401)  # evenly spaced, as Gauss-Hermite nodes are too far apart for a large variance
WEIGHTS = np.exp(-(NODES**2) / 2) / np.exp(-(NODES**2) / 2).sum()
FACTOR = re.compile(r"(?:ns\((?P<spline>\w+), (?P<df>\d+)\)|(?P<column>\w+))(?:\[(?P<level>.*)\])?")


class Undetermined(Exception):
    """The definitions do not say what is right."""


def b_splines(x, knots, degree, derivative=0):
    """Cox and de Boor's recursion, with a column for each spline."""
    if degree == 0:
        inside = (knots[:-1] <= x[:, None]) & (x[:, None] < knots[1:])
        return 1.0 * (inside | ((x[:, None] == knots[-1]) & (knots[:-1] < knots[1:]) & (knots[1:] == knots[-1])))
    lower, widths = b_splines(x, knots, degree - 1, max(derivative - 1, 0)), knots[degree:] - knots[:-degree]
    lower = lower / np.where(widths > 0, widths, np.inf)
    if derivative:
        return degree * (lower[:, :-1] - lower[:, 1:])
    return (x[:, None] - knots[: -degree - 1]) * lower[:, :-1] + (knots[degree + 1 :] - x[:, None]) * lower[:, 1:]


def natural_spline(x, fitted, df):
    """R's predict(ns(fitted, df), x)."""
    ends = np.array([fitted.min(), fitted.max()])
    knots = np.sort([*np.repeat(ends, 4), *np.quantile(fitted, np.arange(1, df) / df)])
    inside = np.clip(x, *ends)
    basis = b_splines(inside, knots, 3) + (x - inside)[:, None] * b_splines(inside, knots, 3, 1)
    return basis[:, 1:] @ np.linalg.qr(b_splines(ends, knots, 3, 2)[:, 1:].T, mode="complete").Q[:, 2:]


def is_number(rows, column):
    return rows[column].dtype.kind == "f"


def columns_of(term):
    return re.findall(r"[a-z_]\w*", term.replace("ns(", "("))


def is_random(term):
    return term.startswith("(1|")


class Table:
    """Rows at which a model is evaluated. A category may also be a mixture, with a share for each level."""

    def __init__(self, columns, size):
        self.columns, self.size, self._made = columns, size, {}

    @classmethod
    def of(cls, frame):
        return cls({name: frame[name].to_numpy(float if is_number(frame, name) else str) for name in frame}, len(frame))

    def where(self, chosen):
        return Table({name: values[chosen] for name, values in self.columns.items()}, int(np.sum(chosen)))

    def placed(self, values):
        return Table(self.columns | {name: np.full(self.size, value) for name, value in values.items()}, self.size)

    def column(self, name, sets):
        """The model matrix's column for a coefficient such as `area[B]:ns(sst, 3)[2]`."""
        values = np.ones(self.size)
        for word in [] if name == "intercept" else name.split(":"):
            if word not in self._made:
                self._made[word] = self._factor(FACTOR.fullmatch(word), sets)
            values = values * self._made[word]
        return values

    def _factor(self, found, sets):
        if found["spline"]:
            x, fitted = self.columns[found["spline"]], sets.columns[found["spline"]]
            return natural_spline(x, fitted, int(found["df"]))[:, int(found["level"]) - 1]
        values = self.columns[found["column"]]
        return values if found["level"] is None else 1.0 * (values == found["level"])

    def matrix(self, names, sets):
        return np.array([self.column(name, sets) for name in names]).reshape(len(names), self.size).T


@dataclass
class Part:
    name: str
    terms: list[str]
    coefficients: pd.DataFrame  # term, estimate, note
    groups: pd.DataFrame  # term, level, effect, std_error, sets
    sets: Table
    settled: np.ndarray  # the sets that another part holds at no catch

    @property
    def is_logit(self):
        return self.name in ("zero", "presence")

    @cached_property
    def separated(self):
        """Levels with an infinite coefficient, and whether they catch, in the order in which they take precedence."""
        notes = self.coefficients[self.coefficients["note"].isin(["no catch", "no zeros"])]
        waiting, ordered = dict(zip(notes["term"], notes["note"] == "no zeros", strict=True)), []
        caught, left = self.sets.columns["catch"] > 0, np.ones(self.sets.size, bool)
        for turn in range(2 * len(waiting) + 2):
            catches = bool(turn % 2)
            for name in [name for name in waiting if waiting[name] == catches]:
                members = left & (self.sets.column(name, self.sets) > 0)
                if np.all(caught[members] == catches):
                    ordered.append((name, waiting.pop(name)))
                    left = left & ~members
            left = left & ~self.settled
        assert not waiting, f"{list(waiting)} are reported as separated, and are not"
        return ordered

    def certainty(self, rows):
        """−1 where nothing is caught, 1 where this part allows no zero, and otherwise 0."""
        signs = np.zeros(rows.size)
        for name, catches in reversed(self.separated):
            signs[rows.column(name, self.sets) > 0] = 1 if catches else -1
        return signs

    @cached_property
    def active(self):
        """The sets that inform the coefficients."""
        inside = (self.sets.columns["catch"] > 0) | (self.name != "positive")
        return self.sets.where(inside & ~self.settled & (self.certainty(self.sets) == 0))

    def names_of(self, term):
        """A column for every level, the reference too."""

        def words(word):
            found = FACTOR.fullmatch(word)
            if found["spline"]:
                return [f"{word}[{k + 1}]" for k in range(int(found["df"]))]
            values = self.sets.columns[word]
            return [word] if values.dtype.kind == "f" else [f"{word}[{level}]" for level in np.unique(values)]

        return [":".join(each) for each in product(*map(words, term.split(":")))]

    @cached_property
    def _null_space(self):
        names = ["intercept", *(name for term in self.terms if not is_random(term) for name in self.names_of(term))]
        scale = np.abs(self.sets.matrix(names, self.sets)).max(axis=0).clip(1e-3)
        x = np.vstack([self.active.matrix(names, self.sets) / scale, np.zeros((len(names), len(names)))])
        _, values, vectors = np.linalg.svd(x, full_matrices=False)
        return names, vectors[values < 1e-9].T / scale[:, None]

    def determined(self, rows):
        """Whether the sets fix the linear predictor of each row."""
        names, null = self._null_space
        return np.abs(rows.matrix(names, self.sets) @ null).max(axis=1, initial=0) < 1e-6

    def lacks(self, term, rows):
        """Whether the active sets have none of each row's cell of this term."""
        names = [name for name in columns_of(term) if self.sets.columns[name].dtype.kind != "f"]
        return ~np.isin(cells_of(rows, names), cells_of(self.active, names))

    def fixed(self, rows):
        given = self.coefficients.dropna(subset="estimate")
        given = given[~given["term"].str.startswith("sd(")]
        return rows.matrix(list(given["term"]), self.sets) @ given["estimate"].to_numpy()

    def random(self, rows, unseen_too):
        """The mean and variance of the random effects' sum. Only those that are integrated out have a variance."""
        mean, variance = np.zeros((2, rows.size))
        for term in filter(is_random, self.terms):
            names, groups = columns_of(term), self.groups[self.groups["term"] == term].set_index("level")
            sd = self.coefficients.set_index("term")["estimate"][f"sd({':'.join(names)})"]
            found = groups.reindex(cells_of(rows, names))
            mean += found["effect"].fillna(0).to_numpy()
            if "year" in names:
                variance += found["std_error"].fillna(sd).to_numpy() ** 2
            elif unseen_too:
                variance += found["effect"].isna().to_numpy() * sd**2
        return mean, variance

    def response(self, eta, variance):
        """This part's factor in expected CPUE, averaged over a normal effect."""
        if not self.is_logit:
            return np.exp(np.minimum(eta + variance / 2, 700))
        logits = eta[:, None] + np.sqrt(variance)[:, None] * NODES if variance.any() else eta[:, None]
        chances = np.exp(-np.logaddexp(0, logits if self.name == "zero" else -logits))
        return chances @ WEIGHTS if variance.any() else chances[:, 0]


def cells_of(rows, names):
    """Such as `year[2011]:area[B]`."""
    words = (np.char.add(np.char.add(f"{name}[", rows.columns[name]), "]") for name in names)
    cells = next(words, np.full(rows.size, ""))
    for word in words:
        cells = np.char.add(np.char.add(cells, ":"), word)
    return cells


class PlainModel:
    """`report(formulas)` gives the tables of the same family fitted with these terms in each part."""

    def __init__(self, sets, formulas, report):
        self.sets, self.formulas, self._report, self._simpler = sets, formulas, report, {}
        tables, self.parts, settled = report(formulas), [], np.zeros(sets.size, bool)
        self.half_variance = tables["sigma"] ** 2 / 2
        for name, terms in formulas.items():
            own = [table[table["part"] == name] for table in (tables["coefficients"], tables["group_effects"])]
            self.parts.append(Part(name, terms, *own, sets, settled))
            if name == "count":
                settled = self.parts[-1].certainty(sets) < 0

    def without(self, terms):
        if terms not in self._simpler:
            formulas = {part: [term for term in kept if term not in terms] for part, kept in self.formulas.items()}
            self._simpler[terms] = PlainModel(self.sets, formulas, self._report)
        return self._simpler[terms]

    def needs(self, rows):
        """For each part, the rows whose expected catch depends on its linear predictor."""
        signs = [part.certainty(rows) for part in self.parts]
        return [np.all(np.array(signs) >= 0, axis=0) & (its == 0) for its in signs]

    def determined(self, rows):
        known = [part.determined(rows) | ~needed for part, needed in zip(self.parts, self.needs(rows), strict=True)]
        return np.all(known, axis=0)

    def by_model(self, rows):
        """Pairs of a model and the rows that it predicts: an empty cell takes the model without that interaction."""
        lacking = {}
        for part, needed in zip(self.parts, self.needs(rows), strict=True):
            for term in part.terms:
                if ":" in term and not is_random(term):
                    lacking[term] = lacking.get(term, False) | (needed & part.lacks(term, rows))
        patterns = np.array([np.zeros(rows.size, bool), *lacking.values()]).T
        for pattern in np.unique(patterns, axis=0):
            here, terms = (patterns == pattern).all(axis=1), frozenset(np.array(["", *lacking])[pattern])
            if not terms:
                if not self.determined(rows.where(here)).all():
                    raise Undetermined
                yield self, here
                continue
            for model, among in self.without(terms).by_model(rows.where(here)):
                chosen = here.copy()
                chosen[here] = among
                yield model, chosen

    def own_cpue(self, rows, unseen_too=False):
        cpue = np.full(rows.size, np.exp(self.half_variance))
        for part in self.parts:
            signs, (mean, variance) = part.certainty(rows), part.random(rows, unseen_too)
            cpue *= np.where(signs == 0, part.response(part.fixed(rows) + mean, variance), signs > 0)
        return cpue

    def cpue(self, rows):
        cpue = np.empty(rows.size)
        for model, here in self.by_model(rows):
            cpue[here] = model.own_cpue(rows.where(here))
        return cpue

    @cached_property
    def columns(self):
        return list(dict.fromkeys(name for terms in self.formulas.values() for t in terms for name in columns_of(t)))

    def moving_with(self, name, level):
        """A level, and the value there of each column that is constant within every level."""
        columns = self.sets.columns
        levels, first, codes = np.unique(columns[name], return_index=True, return_inverse=True)
        constant = [each for each in {name, *self.columns} if np.all(columns[each] == columns[each][first[codes]])]
        return {each: columns[each][first[list(levels).index(level)]] for each in constant}


def marginal(model, year, weights):
    return model.cpue(model.sets.placed(model.moving_with("year", year))).mean()


def area_weighted(model, year, weights):
    total = 0
    for area, weight in weights.items():
        if weight:
            own = model.sets.columns["area"] == area
            rows = model.sets.where(own) if {"lat", "lon"} & set(model.columns) else model.sets
            total += (
                weight
                * model.cpue(rows.placed(model.moving_with("area", area) | model.moving_with("year", year))).mean()
            )
    return total / sum(weights.values())


def fitted_catch(model, year):
    rows = model.sets.where(model.sets.columns["year"] == year)
    return model.own_cpue(rows) * rows.columns["hooks"] / 1000, rows.columns["hooks"]


def fitted(model, year, weights):
    catch, hooks = fitted_catch(model, year)
    return catch.sum() / hooks.sum() * 1000


def fitted_per_set(model, year, weights):
    return fitted_catch(model, year)[0].mean()


def lsmeans(model, year, weights):
    sets, yearly = model.sets, model.moving_with("year", year)
    factors = [name for name in model.columns if sets.columns[name].dtype.kind != "f" and name not in yearly]
    cells = pd.DataFrame(product(*(np.unique(sets.columns[name]) for name in factors)), columns=factors)
    means = {name: values.mean() for name, values in sets.columns.items() if values.dtype.kind == "f"}
    rows = Table({name: cells[name].to_numpy(str) for name in factors}, max(len(cells), 1)).placed(means | yearly)
    signs = [part.certainty(rows)[0] for part in model.parts]
    if min(signs) < 0:
        return 0
    etas = np.zeros((len(model.parts), rows.size))
    for other, here in model.by_model(rows):
        for eta, part in zip(etas, other.parts, strict=True):
            modes = part.random(rows.where(here), False)[0]
            eta[here] = part.fixed(rows.where(here)) + modes + (0 if part.is_logit else other.half_variance)
    factors = zip(model.parts, etas.mean(axis=1, keepdims=True), signs, strict=True)
    return np.prod([1 if sign else part.response(eta, np.zeros(1))[0] for part, eta, sign in factors])


KINDS = {each.__name__: each for each in (marginal, lsmeans, area_weighted, fitted, fitted_per_set)}


def index(model, kind, weights=None):
    """By year. NaN where the definitions leave it open."""

    def value(year):
        try:
            return KINDS[kind](model, year, weights)
        except Undetermined:
            return np.nan

    return pd.Series({int(year): value(year) for year in np.unique(model.sets.columns["year"])})
