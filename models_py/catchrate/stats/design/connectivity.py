"""Whether the years are compared through one group alone."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from catchrate.stats.design.formula import Term
from catchrate.stats.design.sample import Category, Sample


@dataclass(frozen=True)
class SoleLink:
    column: str
    level: str
    years: list[int]  # the earliest block of years that is cut off without it


def sole_links(sample: Sample, terms: Iterable[Term], column: str) -> list[SoleLink]:
    """If a column is a fixed factor, its levels without which no other links some years to the rest."""
    year, groups = sample.year, sample.columns.get(column)
    if not isinstance(groups, Category) or not any(t.columns == (column,) and not t.latent for t in terms):
        return []
    shape = (len(groups.levels), len(year.levels))
    fished = (sparse.csr_array((np.ones(len(year)), (groups.codes, year.codes)), shape) > 0).astype(float)
    shared = (fished.T @ fished).toarray()  # how many groups each pair of years has in common
    links = []
    for group in np.flatnonzero((fished @ (shared == 1) * fished.toarray()).any(axis=1)):
        own = fished[[group]].toarray()
        others = shared - own.T @ own
        kept = np.flatnonzero(np.diag(others))
        count, block = sparse.csgraph.connected_components(others[np.ix_(kept, kept)])
        if count > len(set(sparse.csgraph.connected_components(shared)[1][kept])):
            links.append(SoleLink(column, groups.levels[group], sample.years[kept[block == block[0]]].tolist()))
    return links
