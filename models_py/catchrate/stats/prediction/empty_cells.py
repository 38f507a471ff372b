"""Cells that a prediction needs and the sets lack, and the fallback models that predict them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.sample import Category
from catchrate.stats.fitting.model import FittedModel, FittedPart
from catchrate.stats.prediction.matrix import PredictionMatrix
from catchrate.stats.terms import Term

NOISE = 1e-6

Transform = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class EmptyCells:
    """Each mask is [scenario, pattern]."""

    lacking: dict[Term, np.ndarray]  # the term has no sets there
    undetermined: np.ndarray  # every term has sets, but they fit many values there equally well
    shifted: bool = False  # the same is true of the level of the whole matrix

    @property
    def anywhere(self) -> np.ndarray:
        return np.logical_or.reduce([self.undetermined, *self.lacking.values()])


def find_empty_cells(matrix: PredictionMatrix, fit: FittedModel, averaging: Transform | None = None) -> EmptyCells:
    """With `averaging`, which is applied to every vector of coefficients, a common shift leaves no cell empty."""
    prepare = averaging or (lambda vector: vector)
    separation = [
        matrix.separation(replace(effects, separation=prepare(effects.separation))) for effects in fit.predictor
    ]
    caught = ~np.logical_or.reduce([at == e.part.no_catch for at, e in zip(separation, fit.predictor, strict=True)])
    lacking: dict[Term, np.ndarray] = {}
    undetermined, shifted = np.zeros(matrix.shape, bool), False
    for part, at in zip(fit.parts, separation, strict=True):
        needed = caught & (at == 0)
        absent = part.structure.span.empty.copy()
        absent[-1] = True
        for term in part.structure.fixed_terms:
            if averaging and not term.is_interaction:
                continue
            here = needed & absent[matrix.pattern_columns[..., matrix.coding.blocks[term].entries]].any(axis=2)
            if here.any():
                lacking[term] = lacking.get(term, False) | here
        low, high = _slack(matrix, part, prepare)
        shift = np.median(low[needed]) if averaging and needed.any() else 0
        undetermined |= needed & (np.maximum(high - shift, shift - low) > NOISE)
        shifted |= abs(shift) > NOISE
    return EmptyCells(lacking, undetermined, shifted)


def _slack(matrix: PredictionMatrix, part: FittedPart, prepare: Transform) -> tuple[np.ndarray, np.ndarray]:
    """The range, in each cell, of the change in η under a change of coefficients that no fitted set feels."""
    null = part.structure.span.null
    change = prepare(null @ np.random.default_rng(0).uniform(1, 2, null.shape[1]))
    if not len(part.structure.span.aliased):  # only reference levels were dropped, which is a matter of cells alone
        table = matrix.tables(change)
        slopes = np.abs(table[..., 1:]).sum(axis=2)
        if slopes.max(initial=0) < NOISE:
            return table[..., 0], table[..., 0]
    ranges = [
        [each.reduceat(eta, matrix.starts[:-1]) for each in (np.minimum, np.maximum)] for eta in matrix.linear(change)
    ]
    return np.array(ranges)[:, 0], np.array(ranges)[:, 1]


@dataclass
class Fallbacks:
    """Which fit predicts each cell of a matrix. The first is the model itself."""

    fits: list[FittedModel]
    choice: np.ndarray
    notes: list[str] = field(default_factory=list)

    @classmethod
    def none(cls, fit: FittedModel, matrix: PredictionMatrix) -> "Fallbacks":
        return cls([fit], np.zeros(matrix.shape, np.int32))

    def merge(self, predictions: Iterable[np.ndarray]) -> np.ndarray:
        merged, *others = predictions
        for number, other in enumerate(others, 1):
            merged = np.where(self.choice == number, other, merged)
        return merged


def fallbacks(
    matrix: PredictionMatrix, fit: FittedModel, wanted: np.ndarray, averaging: Transform | None = None
) -> Fallbacks:
    """For the cells that are `wanted`, which is a mask of the matrix."""
    found = Fallbacks.none(fit, matrix)
    removed: list[frozenset[Term]] = [frozenset()]
    waiting = [0]
    while waiting:
        number = waiting.pop(0)
        empty_cells = find_empty_cells(matrix, found.fits[number], averaging)
        if empty_cells.shifted and not number:
            found.notes.append(
                "Aliased terms leave the level of the lsmeans index open, so their effect is shared evenly between "
                "them. Remove one of them, or use index: marginal."
            )
        for terms, cells in _remedies(
            matrix, found.fits[number], empty_cells, empty_cells.anywhere & wanted & (found.choice == number)
        ):
            found.notes.append(_note(matrix, terms, cells, empty_cells))
            if (without := removed[number] | set(terms)) not in removed:
                removed.append(without)
                found.fits.append(fit.without(without))
            found.choice[cells] = removed.index(without)
            waiting.append(removed.index(without))
    return found


def _remedies(
    matrix: PredictionMatrix, fit: FittedModel, empty_cells: EmptyCells, cells: np.ndarray
) -> Iterable[tuple[list[Term], np.ndarray]]:
    """Sets of interactions to do without, each with the cells that need it."""
    if not cells.any():
        return
    lacking = [term for term in empty_cells.lacking if term.is_interaction]
    present = list(dict.fromkeys(t for part in fit.parts for t in part.structure.terms if t.is_interaction))
    moving = [term for term in present if set(term.columns) & set(matrix.scenarios.columns)]
    where = np.array([empty_cells.lacking[term][cells] for term in lacking]).reshape(len(lacking), cells.sum())
    kinds, kind = np.unique(np.vstack([where, np.ones(cells.sum(), bool)]), axis=1, return_inverse=True)
    for number, absent in enumerate(kinds.T):
        these = np.zeros(matrix.shape, bool)
        these[cells] = kind.ravel() == number
        terms = [term for term, lacks in zip(lacking, absent, strict=False) if lacks] or moving or present
        if not terms:
            raise FitError(
                f"The index needs the prediction for {_cell_names(matrix, list(matrix.coding.levels), these)}, "
                "which the sets do not determine: some terms are confounded with year or with each other there. "
                "Merge levels that have few catches, or remove a term."
            )
        yield terms, these


def _note(matrix: PredictionMatrix, terms: Sequence[Term], cells: np.ndarray, empty_cells: EmptyCells) -> str:
    columns = list(dict.fromkeys(column for term in terms for column in term.columns if column in matrix.coding.levels))
    lack = "No sets are in" if all(term in empty_cells.lacking for term in terms) else "The sets are too few to predict"
    return (
        f"{lack} {_cell_names(matrix, columns, cells)}. The index takes the prediction there from the same model "
        f"without {' and '.join(map(str, terms))}."
    )


def _cell_names(matrix: PredictionMatrix, columns: Sequence[str], cells: np.ndarray, most: int = 30) -> str:
    scenarios, patterns = np.nonzero(cells)
    codes, levels = [], []
    for name in columns:
        moves = name in matrix.scenarios.columns
        column = (
            matrix.scenarios.columns[name][scenarios]
            if moves
            else matrix.reference.columns[name][matrix.first[patterns]]
        )
        assert isinstance(column, Category)
        codes.append(column.codes)
        levels.append([f"{name}[{level}]" for level in column.levels])
    distinct: list[list[int]] = np.unique(codes, axis=1).T.tolist() if codes else []
    names = [":".join(words[code] for words, code in zip(levels, row, strict=True)) for row in distinct[:most]]
    return (", ".join(names) or "some sets") + (f" and {len(distinct) - most:,} more" if len(distinct) > most else "")
