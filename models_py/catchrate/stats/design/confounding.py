"""Refuses a model in which the sets cannot tell a term from `year`."""

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.formula import INTERCEPT, YEAR
from catchrate.stats.design.rank import Structure, span_of
from catchrate.stats.design.sample import Sample, value_within

NOISE = 1e-6


class Confounded(FitError):
    """The sets cannot tell a term from `year`."""


def refuse_confounding(structure: Structure, sample: Sample) -> None:
    if YEAR not in structure.terms or not len(structure.span.aliased):
        return
    # A period that stands in an interaction moves with the year, so its main effect may share the year's.
    periods = {
        column
        for term in structure.terms
        if term.is_interaction
        for column in term.columns
        if column != "year" and value_within(sample.columns[column], sample.year) is not None
    }
    main = [term for term in structure.terms[1:] if len(term.columns) == 1 and term.columns[0] not in periods]
    span = span_of(structure.design, [INTERCEPT, *main], structure.active)
    blocks = structure.design.coding.blocks

    def varies(term_columns: slice, categorical: bool) -> np.ndarray:
        """For each null vector, whether it changes the term's effect on some sets more than on others."""
        rows = span.null[term_columns][~span.empty[term_columns]]
        return (np.ptp(rows, axis=0) if categorical and len(rows) else np.abs(rows).sum(axis=0)) > NOISE

    with_year = varies(blocks[YEAR].columns, True)
    others = [term for term in main if term != YEAR and not term.latent]
    if culprits := [str(t) for t in others if (varies(blocks[t].columns, blocks[t].is_categorical) & with_year).any()]:
        names = " and ".join(culprits)
        among = " among the sets with a catch" if not structure.patterns[~structure.design.positive].all() else ""
        raise Confounded(
            f"{names} is confounded with year in the {structure.part.name} part: no change in it can be told from a "
            f"change of year{among}, so the index would mean nothing. Remove {names} from the formula, or merge its "
            "levels so that they overlap in time."
        )
