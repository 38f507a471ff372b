"""Predictions for some reference rows, under each of some scenarios, such as "every set is in 2006"."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.special import expit

from catchrate.stats import kernels
from catchrate.stats.design.blocks import Block
from catchrate.stats.design.coding import Coding
from catchrate.stats.design.matrix import model_matrix, pattern_starts, with_constant
from catchrate.stats.design.sample import UNSEEN, Category, Columns, combined, narrowed, numbers_of
from catchrate.stats.families import Part
from catchrate.stats.families.special import exp, softplus, tail_of
from catchrate.stats.fitting.model import PartCoefficients, Predictor
from catchrate.stats.kernels import kernel
from catchrate.stats.terms import Term

# Below these, a product or ratio of exponentials neither overflows nor loses digits.
SAFE_IN_SINGLE, SAFE_IN_DOUBLE = 20.0, 150.0
LARGEST = 600.0  # the log of an expected CPUE that is infinite in all but name

# For each part, [scenario, pattern]: the variance of the normal effects that are integrated out, if there are any.
Variances = Sequence[np.ndarray | None]
Nodes = list[tuple[float, np.ndarray]]  # of a quadrature: the weight of each, and its tables


@dataclass(frozen=True)
class Rows:
    columns: Columns
    count: int


AS_THEY_ARE = Rows({}, 1)


@dataclass(frozen=True)
class Targets:
    """How the cells of a matrix add up to a vector of `size` values. Both arrays are [scenario, pattern]."""

    places: np.ndarray  # the value to which each cell adds
    shares: np.ndarray  # its weight there, which may be 0
    size: int

    def added_up(self, cells: np.ndarray) -> np.ndarray:
        return np.bincount(self.places.ravel(), (self.shares * cells).ravel(), self.size)


@dataclass(frozen=True)
class _Logs:
    """Tables of logarithms, from which expected CPUE is mean × exp(σ² ÷ 2) ÷ (1 + odds).

    Separation is an intercept of −∞ in the mean or the odds.
    """

    mean: np.ndarray
    odds: Nodes | None  # against a catch, for each node of a quadrature with its weight
    sigma: np.ndarray | None  # where a log-normal's has a formula


def slope_in(part: Part, derivatives: np.ndarray) -> np.ndarray:
    """The derivative of expected CPUE in a part's linear predictor, from `row_derivatives`."""
    return derivatives[3] if part.is_dispersion else (part.odds or 1) * derivatives[abs(part.odds)]


class PredictionMatrix:
    """The reference rows under each scenario, whose columns replace theirs. Results are [scenario, pattern]."""

    def __init__(
        self,
        coding: Coding,
        reference: Rows,
        scenarios: Rows,
        groups: Category | None = None,
        left_out: Iterable[Term] = (),
    ) -> None:
        """No pattern holds rows of two `groups`. The terms that are `left_out` have no column in any cell."""
        self.coding, self.reference, self.scenarios = coding, reference, scenarios
        moving = scenarios.columns
        kept = coding.categories(reference.columns, (name for name in coding.levels if name not in moving))
        kept |= coding.triangles(reference.columns)
        cell = combined([*kept.values(), *self._grouped_numbers(), *([groups] if groups else [])], reference.count)
        self.order = np.argsort(narrowed(cell), kind="stable")
        self.starts = pattern_starts(cell[self.order])
        self.first = self.order[self.starts[:-1]]  # a reference row of each pattern
        self.shape = (scenarios.count, len(self.first))
        cells = {name: category[self.first] for name, category in kept.items()}
        moved = coding.categories(moving, (name for name in coding.levels if name in moving))
        self.pattern_columns = np.empty((*self.shape, len(coding.entry_features)), np.int32)
        for scenario, pattern_columns in enumerate(self.pattern_columns):
            placed = {name: category[np.full(len(self.first), scenario)] for name, category in moved.items()}
            pattern_columns[:] = coding.pattern_columns(cells | placed, len(self.first))
        for term in left_out:
            self.pattern_columns[..., coding.blocks[term].entries] = coding.size
        self._split_features()

    def _grouped_numbers(self) -> Iterator[Category]:
        """The numbers that multiply a group's effect, which split the patterns so that each has one variance."""
        terms = [term for term in self.coding.terms if term.groups and not self._stays_at_modes(term.groups)]
        for variable in (each for term in terms for each in term.variables):
            if variable in self.coding.bases and variable.column not in self.scenarios.columns:
                distinct, codes = np.unique(numbers_of(self.reference.columns[variable.column]), return_inverse=True)
                yield Category.unnamed(codes, len(distinct))

    def _stays_at_modes(self, groups: tuple[str, ...]) -> bool:
        """Whether every row keeps a fitted group when it is placed in each year, so that none needs a variance."""
        if len(groups) > 1 or "year" not in self.scenarios.columns or groups[0] in self.scenarios.columns:
            return False
        return bool(np.all(self.coding.categories(self.reference.columns, groups)[groups[0]].codes != UNSEEN))

    def entry_values(self, block: Block) -> np.ndarray:
        """What multiplies the effect of a term with groups, as an array that broadcasts to [scenario, pattern]."""
        feature = self.features[block.first_entry]
        values = self.x[feature - 1, self.starts[:-1]] if feature else np.ones(1)
        return values if self._scales is None else values * self._scales[:, [block.first_column]]

    def _split_features(self) -> None:
        """A feature is a product of numbers that stay with the row and numbers that come from the scenario."""
        coding, moving = self.coding, self.scenarios.columns
        stay = [tuple(pair for pair in feature if pair[0].column not in moving) for feature in coding.entry_features]
        come = [tuple(pair for pair in feature if pair[0].column in moving) for feature in coding.entry_features]
        distinct = list(dict.fromkeys(stay))
        self.features = np.array([distinct.index(feature) for feature in stay])
        self.x = np.empty((len(distinct) - 1, len(self.order)))
        coding.fill(self.x, distinct[1:], self.reference.columns, self.order)
        self._single = self.x.astype(np.float32)
        self._spans = np.maximum(self.x.max(axis=1), -self.x.min(axis=1))
        self._scales = None
        if any(come):
            blocks = coding.blocks.values()
            widths = [len(each) for b in blocks for each in np.array_split(range(b.width), len(b.features))]
            by_entry = coding.values(come, moving, self.scenarios.count).T
            self._scales = np.pad(np.repeat(by_entry, widths, axis=1), ((0, 0), (0, 1)))
        self._same_slopes = not any(
            self.features[block.entries].any() and any(column in moving for column in term.columns)
            for term, block in coding.blocks.items()
        )

    def tables(self, coefficients: np.ndarray) -> np.ndarray:
        """[scenario, pattern, feature]: each cell's intercept and slopes."""
        width = len(self.x) + 1
        if self._scales is None:
            flat = self.pattern_columns.reshape(-1, self.pattern_columns.shape[2])
            return kernels.tabulate(flat, self.features, width, coefficients).reshape(*self.shape, width)
        pairs = zip(self.pattern_columns, self._scales * coefficients, strict=True)
        return np.array([kernels.tabulate(columns, self.features, width, scaled) for columns, scaled in pairs])

    def linear(self, coefficients: np.ndarray) -> Iterator[np.ndarray]:
        """For each scenario, the linear predictor of each row, in this matrix's order."""
        return map(self._expanded, self.tables(coefficients))

    def as_sparse(self) -> sparse.csr_array:
        """[row, column]: the model matrix of rows that are taken as they are, in this matrix's order."""
        columns = np.repeat(self.pattern_columns[0], np.diff(self.starts), axis=0)
        return model_matrix(columns, with_constant(self.x), self.features, self.coding.size + 1)

    def column_totals(self, scenario: int, values: np.ndarray) -> np.ndarray:
        """The transpose of `linear`: for each column, the sum over the rows of its entries times their `values`."""
        table = kernels.reduce(self.starts, self.x, values)
        totals = kernels.gather(self.pattern_columns[scenario], self.features, table, self.coding.size + 1)
        return totals if self._scales is None else totals * self._scales[scenario]

    def separation(self, effects: PartCoefficients) -> np.ndarray:
        """The sign of the infinity that each cell is at, or 0."""
        if not effects.separation.any():
            return np.zeros(self.shape)
        flat = self.pattern_columns.reshape(-1, self.pattern_columns.shape[2])
        return np.sign(kernels.tabulate(flat, np.zeros_like(self.features), 1, effects.separation)).reshape(self.shape)

    def totals(
        self, predictor: Predictor, variances: Variances, weights: np.ndarray | None = None, rough: bool = False
    ) -> np.ndarray:
        """Sums of expected CPUE. `weights` are in this matrix's order. `rough` allows single precision."""
        logs = self._logs(predictor, variances)
        if logs.odds is None:
            return self._sums(logs, None, weights, rough)
        return np.sum([share * self._sums(logs, shifted, weights, rough) for share, shifted in logs.odds], axis=0)

    def gradients(
        self, predictor: Predictor, variances: Variances, weights: np.ndarray | None, targets: Targets
    ) -> np.ndarray:
        """[target, part, column]: the derivatives in the coefficients of the targets' sums of `totals`."""
        logs, width = self._logs(predictor, variances), self.coding.size + 1
        found = np.zeros((len(predictor), targets.size * width))
        for scenario in np.flatnonzero(targets.shares.any(axis=1)).tolist():
            derivatives = self._derivatives(logs, scenario)
            columns, shares = self.pattern_columns[scenario], targets.shares[scenario, :, None]
            scales = 1 if self._scales is None else self._scales[scenario][columns]
            for total, each in zip(found, predictor, strict=True):
                slopes = slope_in(each.part, derivatives)
                table = kernels.reduce(self.starts, self.x, slopes if weights is None else slopes * weights)
                entries = table[:, self.features] * shares * scales
                np.add.at(total, (targets.places[scenario, :, None] * width + columns).ravel(), entries.ravel())
        return found.reshape(len(predictor), targets.size, width).swapaxes(0, 1)

    def row_derivatives(self, predictor: Predictor, variances: Variances) -> np.ndarray:
        """[4, row]: expected CPUE in the first scenario, its two derivatives in the log odds, and that in log σ.

        The odds are against a catch. Each of the four is also its own derivative in the log mean.
        """
        return self._derivatives(self._logs(predictor, variances), 0)

    def _derivatives(self, logs: _Logs, scenario: int) -> np.ndarray:
        found = np.zeros((4, len(self.order)))
        if logs.odds is None:
            found[0] = self._expected(logs, None, scenario)
        for share, shifted in logs.odds or ():
            expected = share * self._expected(logs, shifted, scenario)
            against = expit(self._expanded(shifted[scenario]))
            found[0] += expected
            found[1] -= expected * against
            found[2] += expected * against * (2 * against - 1)
        if logs.sigma is not None:
            found[3] = found[0] * variance_of_logs(self._expanded(logs.sigma[scenario]))
        return found

    def _logs(self, predictor: Predictor, variances: Variances) -> _Logs:
        means, odds, sigma, nothing = [], None, None, np.zeros(self.shape, bool)
        for each, variance in zip(predictor, variances, strict=True):
            if not each.part.moves_mean:
                continue
            tables, separation = self.tables(each.coefficients), self.separation(each)
            nothing |= separation == each.part.no_catch
            if each.part.is_dispersion:
                sigma = tables
            elif each.part.odds:
                tables *= each.part.odds
                tables[separation != 0, 0] = -np.inf
                odds = [(1.0, tables)] if variance is None else list(_quadrature(tables, np.sqrt(variance)))
            else:
                tables[..., 0] += 0 if variance is None else variance / 2
                means.append(tables)
        mean = reduce(np.add, means)
        mean[nothing, 0] = -np.inf
        return _Logs(mean, odds, sigma)

    def _sums(self, logs: _Logs, odds: np.ndarray | None, weights: np.ndarray | None, rough: bool) -> np.ndarray:
        if logs.sigma is not None and not logs.sigma[..., 1:].any():  # each cell has one σ
            mean = logs.mean.copy()
            mean[..., 0] += variance_of_logs(logs.sigma[..., 0]) / 2
            logs = replace(logs, mean=mean, sigma=None)
        tables = [logs.mean] if odds is None else [logs.mean, odds]
        reach = max(self._reach(each) for each in tables) if self._same_slopes and logs.sigma is None else np.inf
        if reach < SAFE_IN_DOUBLE:
            x = self._single if rough and reach < SAFE_IN_SINGLE else self.x
            return self._factored_sums(logs.mean, odds, weights, x)
        sums = np.empty(self.shape)
        for scenario in range(len(sums)):
            values = self._expected(logs, odds, scenario)
            sums[scenario] = np.add.reduceat(values if weights is None else values * weights, self.starts[:-1])
        return sums

    def _expected(self, logs: _Logs, odds: np.ndarray | None, scenario: int) -> np.ndarray:
        """Each row's expected CPUE in one scenario, at one node's `odds`."""
        mean = self._expanded(logs.mean[scenario])
        if logs.sigma is not None:
            mean += variance_of_logs(self._expanded(logs.sigma[scenario])) / 2
        return np.exp(np.minimum(mean, LARGEST)) if odds is None else _deflated(mean, self._expanded(odds[scenario]))

    def _factored_sums(
        self, mean: np.ndarray, odds: np.ndarray | None, weights: np.ndarray | None, x: np.ndarray
    ) -> np.ndarray:
        """exp(η) is exp of the row's slopes times exp of its cell's intercept, so a row's exp is taken only once."""
        if not len(x) and weights is None:  # the rows of a cell are all alike
            return np.diff(self.starts) * np.exp(mean[..., 0]) / (1 if odds is None else 1 + np.exp(odds[..., 0]))
        means = _exp_of_slopes(self.starts, x, mean[0])
        if weights is not None:
            means *= weights
        if odds is None:
            return np.add.reduceat(means, self.starts[:-1]) * np.exp(mean[..., 0])
        by_row = _exp_of_slopes(self.starts, x, odds[0])
        return _deflated_totals(self.starts, means, by_row, np.exp(odds[..., 0])) * np.exp(mean[..., 0])

    def _reach(self, tables: np.ndarray) -> float:
        """The most that a cell's finite intercept, or a row's slopes together, can add to a linear predictor."""
        intercepts = np.abs(tables[..., 0])
        return max(intercepts.max(where=intercepts < np.inf, initial=0), (np.abs(tables[0, :, 1:]) @ self._spans).max())

    def _expanded(self, table: np.ndarray) -> np.ndarray:
        return kernels.expand(self.starts, self.x, table)


def variance_of_logs(log_sigma: np.ndarray) -> np.ndarray:
    """σ², held where exp(σ² ÷ 2) is infinite in all but name."""
    return np.exp(np.minimum(2 * log_sigma, np.log(LARGEST)))


def _quadrature(tables: np.ndarray, sd: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """The trapezoid rule over a normal effect on a logit. With this step and range its error is about 1e-8."""
    widest = float(sd.max())
    step = 1 / max(widest, 1.1)
    count = np.ceil((6 + min(widest, 4)) / step)
    nodes = step * np.arange(-count, count + 1)
    densities = np.exp(-(nodes**2) / 2)
    for node, density in zip(nodes, densities / densities.sum(), strict=True):
        shifted = tables.copy()
        shifted[..., 0] += node * sd
        yield density, shifted


@kernel
def _deflated(log_means: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """For each row, mean / (1 + odds), however large either is."""
    out = np.empty(len(log_means))
    for row in range(len(out)):
        out[row] = exp(log_means[row] - softplus(log_odds[row], tail_of(log_odds[row])))
    return out


@kernel
def _exp_of_slopes(starts: np.ndarray, x: np.ndarray, table: np.ndarray) -> np.ndarray:
    """For each row, exp of its linear predictor without the intercept, in the precision of `x`."""
    out = np.zeros(x.shape[1], x.dtype)
    for pattern in range(len(table)):
        here = out[starts[pattern] : starts[pattern + 1]]
        for feature in range(len(x)):
            slope, values = x.dtype.type(table[pattern, feature + 1]), x[feature, starts[pattern] : starts[pattern + 1]]
            for row in range(len(here)):
                here[row] += slope * values[row]
        for row in range(len(here)):
            here[row] = exp(here[row])
    return out


@kernel
def _deflated_totals(starts: np.ndarray, means: np.ndarray, odds: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """[scenario, pattern]: the sum over the pattern's rows of mean / (1 + odds × factor[scenario, pattern]).

    Division is what takes the time, so rows are put over a common denominator in pairs.
    """
    out, real = np.empty(factors.shape), means.dtype.type
    for pattern in range(len(starts) - 1):
        first, last = starts[pattern], starts[pattern + 1]
        half = (last - first) // 2
        a, b, c, d = means[first:], odds[first:], means[first + half :], odds[first + half :]
        for scenario in range(len(factors)):
            factor = real(factors[scenario, pattern])
            total = c[half] / (real(1) + d[half] * factor) if (last - first) % 2 else real(0)
            for row in range(half):
                u, v = real(1) + b[row] * factor, real(1) + d[row] * factor
                total += (a[row] * v + c[row] * u) / (u * v)
            out[scenario, pattern] = total
    return out
