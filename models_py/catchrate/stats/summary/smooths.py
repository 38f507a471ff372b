"""What is reported of smooths: their effective degrees of freedom."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan

import numpy as np

from catchrate.stats.fitting.model import FittedPart
from catchrate.stats.summary.groups import latent_terms_in
from catchrate.stats.terms.formula import Smooth

NEARLY_ALL = 0.9  # of the degrees of freedom that a smooth's knots allow


@dataclass(frozen=True)
class FittedSmooth:
    term: str
    column: str
    edf: float
    max_edf: int


def smooths_in(part: FittedPart) -> Iterator[FittedSmooth]:
    """With S the penalty, the trace of a term's block of (X′WX + S)⁻¹X′WX is its size less that of (X′WX + S)⁻¹S."""
    for posterior, number, term in latent_terms_in(part, Smooth):
        span, straight = posterior.prior.spans[number], len(list(term.margins()))
        size, edf = span.stop - span.start, 0.0
        if sd := posterior.prior_sd(part.number, term):
            edf = size - posterior.joint_variances(span).sum() / sd**2
        yield FittedSmooth(str(term), term.columns[0], straight + edf if np.isfinite(edf) else nan, straight + size)


def smooth_remarks(part: FittedPart) -> Iterator[str]:
    for smooth in smooths_in(part) if part.structure.active.any() else ():
        if smooth.term.startswith("s(") and smooth.edf > NEARLY_ALL * smooth.max_edf + 0.5 and smooth.max_edf < 20:
            yield (
                f"The curve of {smooth.column} in the {part.name} part bends as much as its knots allow, so it may "
                f"miss finer detail. To see whether that matters, try s({smooth.column}, {2 * smooth.max_edf + 2})."
            )
