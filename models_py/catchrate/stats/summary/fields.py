"""What is reported of fields: their standard deviations, ranges and correlations, and where those mean little."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan, sqrt

import numpy as np

from catchrate.stats.fitting.model import FittedPart
from catchrate.stats.latent.fields import FieldTerm
from catchrate.stats.summary.groups import latent_terms_in
from catchrate.stats.terms.formula import Field

WIDE = 3.5  # a standard deviation on the log or logit scale
NEARLY_ONE = 0.98


@dataclass(frozen=True)
class FittedField:
    term: str
    by: str | None
    process: str | None
    sd: float
    range_km: float  # NaN if no field of the part varies
    rho: float
    knots: int
    spacing_km: float  # the usual edge of the triangles in which the sets lie
    extent_km: float  # of the knots of those triangles


def fields_in(part: FittedPart) -> Iterator[FittedField]:
    for posterior, number, term in latent_terms_in(part, Field):
        prior, design, own = posterior.prior, part.component.design, posterior.prior.terms[number]
        assert isinstance(own, FieldTerm)
        places, point = prior.correlation_places[number], posterior.point
        correlation = np.where(prior.unidentified(point), nan, prior.hyperparameters(point))[places].tolist()
        corners = own.mesh.knots[(design.pattern_columns[:, own.entries] - own.columns.start) % len(own.mesh)]
        edges = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).mean(axis=1)
        spacing = float(np.median(design.per_row(edges)))
        extent = float(np.linalg.norm(np.ptp(_along_main_axes(corners.reshape(-1, 3)), axis=0)))
        rho, sd = own.rho(correlation), posterior.prior_sd(part.number, term)
        sd = sd and sd / sqrt(own.shown_share(correlation))
        process, range_km = term.process if term.by else None, own.range_km(correlation)
        yield FittedField(
            str(term), term.by, process, sd, range_km, nan if rho is None else rho, len(own.mesh), spacing, extent
        )


def _along_main_axes(points: np.ndarray) -> np.ndarray:
    return points @ np.linalg.eigh(np.cov(points.T))[1]


def _spread_over_sets(part: FittedPart, name: str) -> float:
    design, terms = part.component.design, [term for term in part.structure.terms if str(term) == name]
    effects = design.expand(design.table(part.coefficients * design.coding.mask(terms)))
    return float(effects[design.per_row(part.structure.active)].std())


def field_remarks(part: FittedPart) -> Iterator[str]:
    for field in fields_in(part) if part.structure.active.any() else ():
        what = f"The {'lasting spatial pattern' if not field.by else f'spatial pattern by {field.by}'}"
        where = f"in the {part.name} part"
        if not field.sd:
            yield (
                f"{what} {where} has a variance of 0: catch rates differ from place to place no more than chance and "
                f"the other terms explain. The fit is that of the model without {field.term}, which can be removed."
            )
        elif field.range_km < field.spacing_km:
            yield (
                f"Spatial patterns {where} are finer than the mesh can show: their range is {field.range_km:,.0f} km, "
                f"and the knots are {field.spacing_km:,.0f} km apart, so that range and the fields' standard "
                "deviations mean little. Try more knots, and see whether the index changes."
            )
        elif field.range_km > field.extent_km:
            yield (
                f"Spatial patterns {where} are wider than the grounds: their range is {field.range_km:,.0f} km, and "
                f"the grounds span {field.extent_km:,.0f} km, so that range and the fields' standard deviations are "
                "poorly known. The fields are little more than slopes, which the terms lat and lon may fit as well."
            )
        if (spread := _spread_over_sets(part, field.term)) > WIDE:
            yield (
                f"{what} {where} has a standard deviation of {spread:.2g} over the sets, so places differ thousands "
                "of times over. Laplace's method is poor there, and the index is fragile. Look for outlying catches, "
                f"leave out waters where the species does not live, or try that part without {field.term}."
            )
        if field.sd and abs(field.rho) > NEARLY_ONE:
            yield (
                f"{what} {where} has a correlation of {field.rho:.2f} from one year to the next, so it cannot be told "
                "from one that lasts. Consider field() alone, or field(year, rw)."
            )
