"""A fit's index and expected CPUE by the audit's plain formulas, which use none of the fast prediction code."""

from contextlib import suppress
from itertools import combinations

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.sample import Category
from catchrate.stats.diagnostics.audit import plain_index
from catchrate.stats.diagnostics.plain_prediction import PlainModel


def columns_of(rows):
    """A frame's columns as a model takes them: floats are numbers, and all else is a category."""
    return {
        name: rows[name].to_numpy() if rows[name].dtype.kind == "f" else Category.of(rows[name].to_numpy(str))
        for name in rows.columns.drop(["catch", "hooks"])
    }


def with_fallbacks(fit):
    """The fit, and those without each choice of its interactions. The plain code picks the ones for its empty cells."""
    interactions, fits = list(dict.fromkeys(term for term in fit.model.terms if term.is_interaction)), [fit]
    for count in range(len(interactions)):
        for gone in combinations(interactions, count + 1):
            with suppress(FitError):
                fits.append(fit.without(gone))
    return fits


def index(fit, kind, weights):
    """By year. NaN where the definitions leave it open."""
    values = plain_index([fit], kind, weights)
    return values if np.isfinite(values).all() else plain_index(with_fallbacks(fit), kind, weights)


def cpue(fits, rows):
    """Each row's expected CPUE, or NaN where these fits do not determine it."""
    return PlainModel(fits).predict(columns_of(rows), len(rows))
