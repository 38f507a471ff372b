"""Levels whose coefficient runs to infinity: those with no catch and, in a logit part, those with no zeros."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, groupby

import numpy as np

from catchrate.stats.design.formula import Term
from catchrate.stats.design.matrix import Design
from catchrate.stats.families import Part


@dataclass(frozen=True)
class Separation:
    """Signs add up over a set's columns. One found earlier is far larger, so no catch wins over no zeros."""

    columns: np.ndarray  # 0, or the sign of the infinity times its precedence
    patterns: np.ndarray  # -1, 0 or 1


def find_separation(design: Design, part: Part, terms: Sequence[Term], settled: np.ndarray) -> Separation:
    """`settled` marks the patterns whose catch another part already holds at 0."""
    factors = [term for term in terms if design.coding.blocks[term].is_categorical and not term.latent]
    masks = [design.coding.mask(same) for _, same in groupby(factors, key=lambda term: len(term.variables))]
    columns, patterns = np.zeros(design.coding.size + 1), np.zeros(len(design.pattern_columns))
    open_patterns = design.pattern_sets > 0
    # Taking out the levels with no zeros can leave others with no catch, and so on.
    for turn in count():
        sign = part.no_catch * (-1) ** turn
        against = design.positive if sign == part.no_catch else ~design.positive
        found_any = False
        for mask in masks:  # main effects first, so that the cells of a separated level are not named too
            found = mask & (design.column_totals(open_patterns * 1.0) > 0)
            found &= design.column_totals((open_patterns & against) * 1.0) == 0
            if found.any():
                columns[found], found_any = sign * 1e-3**turn, True
                patterns[open_patterns & found[design.pattern_columns].any(axis=1)] = sign
                open_patterns = open_patterns & (patterns == 0)
        open_patterns = open_patterns & ~settled
        if not part.odds or (turn and not found_any):
            break
    return Separation(columns, patterns)
