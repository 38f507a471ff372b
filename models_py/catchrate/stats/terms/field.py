"""`field()` and `field(by)`: Matérn surfaces of smoothness 1 on a mesh (Lindgren, Rue and Lindström, 2011).

At unit variance the knots' precision is S = (κ²C + 2G + GC⁻¹G ÷ κ²) ÷ 4π, and that of all the surfaces is R ⊗ S, where
R is the precision of their steps in time. The parameters are the log of the range and, for `ar1`, artanh ρ.

Where the range is below the knots' spacing, the knots vary far less than the field's own variance says. So the variance
that is fitted is the knots', roughly: the data then fix it whatever the range, and a search has no ridge to follow.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import exp, log, nan, pi, sqrt, tanh
from typing import TYPE_CHECKING

import numpy as np

from catchrate.errors import FitError
from catchrate.findings import Finding
from catchrate.stats.design.blocks import POSITION, TRIANGLE, Block
from catchrate.stats.design.sample import UNSEEN, Category
from catchrate.stats.terms import FormulaError, Namer, Term, Variable
from catchrate.stats.terms.latent import CorrelationParameter, LatentTerm, Row, TermFit, TermPrior, UnitPrecision

if TYPE_CHECKING:
    from catchrate.stats.design.mesh import Mesh

SYNTAX = "field() a spatial field"
PROCESSES = {"iid": "", "ar1": " as a first-order autoregression", "rw": " as a random walk"}  # with the paper's words
MAX_FIELD_EFFECTS = 45_000  # of one field: its knots times its years
USUAL_RANGE = 0.2  # of the mesh's extent: where a search starts, and the unit of the range
SHORTEST_RANGE = 0.1  # of the knots' spacing, at which they are all but independent
LONGEST_RANGE = 20.0  # times the extent
LARGEST_ARTANH = 4.0  # ρ = 0.9993
WIDE = 3.5  # a standard deviation over the sets, on the log or logit scale
NEARLY_ONE = 0.98


def parse(text: str) -> list[Term]:
    if found := re.fullmatch(r"field\s*\(\s*(?:(quarter)|(year)\s*(?:,\s*(iid|ar1|rw))?)?\s*\)", text):
        return [Field.of(found[1] or found[2], found[3] or "iid")]
    if re.search(r"\bfield\s*\(", text):
        raise FormulaError(
            f'"{text}" is not a term. Write field(), field(year), field(year, ar1), field(year, rw) or '
            "field(quarter). It cannot be part of an interaction."
        )
    return []


@dataclass(frozen=True, eq=False)
class Field(LatentTerm):
    """A surface over `lat` and `lon`: one that lasts, or one for each level of a third variable."""

    process: str = "iid"  # how each year's surface follows from the last
    is_spatial = True
    first_variance = 0.25
    table = "fields"
    sd_name = None
    order = 200

    @classmethod
    def of(cls, by: str | None, process: str = "iid") -> Field:
        return cls(tuple(Variable(name) for name in ("lat", "lon", by) if name), process)

    def __str__(self) -> str:
        return f"field({self.by}, {self.process})" if self.links_years else f"field({self.by or ''})"

    @property
    def factors(self) -> tuple[str, ...]:
        return self.columns[2:]

    @property
    def by(self) -> str | None:
        return self.factors[0] if self.factors else None

    @property
    def links_years(self) -> bool:
        return self.process != "iid"

    def without_constants(self, columns: Collection[str]) -> Term:
        return Field.of(None) if self.by in columns else self

    def block(self, product: Block, mesh: Mesh | None) -> FieldBlock:
        if mesh is None:
            raise FitError(Finding("no_mesh", term=str(self)))
        levels = np.array(product.levels[self.by] if self.by else [0], int)
        keys = np.arange(levels[0], levels[-1] + 1) if self.links_years else levels
        if len(keys) * len(mesh) > MAX_FIELD_EFFECTS:
            raise FitError(
                Finding("field_too_large", term=str(self), knots=len(mesh), years=len(keys), limit=MAX_FIELD_EFFECTS)
            )
        categories, corners = {TRIANGLE: (), **product.levels}, tuple(((POSITION, k),) for k in range(3))
        start, surfaces = (product.first_column, product.first_entry), np.searchsorted(keys, levels)
        return FieldBlock(self, categories, keys, np.empty(0), corners, *start, mesh, surfaces)

    def priors(self, block: Block, part: int) -> list[TermPrior]:
        assert isinstance(block, FieldBlock)
        return [FieldPrior(self, block, part)]

    def summary(self, fit: TermFit) -> Iterator[Row]:
        """The spacing and the extent are those of the triangles in which the sets lie."""
        prior, (effects, sets) = fit.prior, fit.pattern_effects()
        assert isinstance(prior, FieldPrior)
        corners, rho = prior.mesh.knots[effects % len(prior.mesh)], prior.rho(fit.correlation)
        edges = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).mean(axis=1)
        points = corners.reshape(-1, 3)
        along_main_axes = points @ np.linalg.eigh(np.cov(points.T))[1]
        yield {
            "by": self.by,
            "process": self.process if self.by else None,
            "sd": fit.sd and fit.sd / sqrt(prior.shown_share(fit.correlation)),
            "range_km": prior.range_km(fit.correlation),
            "rho": nan if rho is None else rho,
            "knots": len(prior.mesh),
            "spacing_km": float(np.median(np.repeat(edges, sets))),
            "extent_km": float(np.linalg.norm(np.ptp(along_main_axes, axis=0))),
        }

    def findings(self, fit: TermFit) -> Iterator[Finding]:
        [row], term, part = self.summary(fit), str(self), fit.part
        assert isinstance(fit.prior, FieldPrior)
        range_km, spacing_km, extent_km = row["range_km"], row["spacing_km"], row["extent_km"]
        if not fit.sd:
            yield Finding("zero_variance", term=term, part=part)
        elif range_km < spacing_km:
            given = fit.prior.mesh.is_given
            yield Finding("short_range", part=part, range_km=range_km, spacing_km=spacing_km, mesh_is_given=given)
        elif range_km > extent_km:
            has_slopes = {"lat", "lon"} <= {name for each in fit.terms if not each.is_spatial for name in each.columns}
            yield Finding("long_range", part=part, range_km=range_km, extent_km=extent_km, has_slopes=has_slopes)
        if (spread := fit.spread_over_sets()) > WIDE:
            yield Finding("extreme_field", term=term, part=part, sd=spread)
        if fit.sd and abs(row["rho"]) > NEARLY_ONE:
            yield Finding("persistent_field", part=part, rho=row["rho"])

    def label(self, name: Namer) -> str:
        return f"spatial field by {name(self.by)}{PROCESSES[self.process]}" if self.by else "constant spatial field"

    def phrase(self, name: Namer) -> str:
        if self.by:
            return f"a spatial field that changes by {name(self.by)}{PROCESSES[self.process]}"
        return super().phrase(name)

    def description(self, cite: Callable[[str], str]) -> list[str]:
        return [
            "A spatial field is a random surface over the grounds that lets nearby places have similar catch rates, so "
            "that places not fished in a year are predicted from their neighbours and from other years."
        ]


@dataclass(frozen=True)
class FieldBlock(Block):
    """A field's columns: one for each knot of each of its surfaces. `keys` are their years or quarters."""

    mesh: Mesh
    surfaces: np.ndarray  # for each level of the field's `by`

    @property
    def width(self) -> int:
        return len(self.keys) * len(self.mesh)

    def columns_of(self, cells: Mapping[str, Category], count: int, missing: int) -> np.ndarray:
        triangle, level = cells[TRIANGLE].codes, cells[self.categories[-1]].codes
        surface = self.surfaces[level, None] if self.term.by else 0
        columns = self.first_column + surface * len(self.mesh) + self.mesh.triangles[triangle]
        return np.where(((triangle != UNSEEN) & (level != UNSEEN))[:, None], columns, missing)

    def same_columns_in(self, other: Block, missing: int) -> np.ndarray:
        """For each column, the other's of the same year and the nearest knot, or `missing`."""
        assert isinstance(other, FieldBlock)
        surface, shared = np.searchsorted(other.keys, self.keys)[:, None], np.isin(self.keys, other.keys)[:, None]
        knot = (self.mesh.knots @ other.mesh.knots.T).argmax(1)
        return np.where(shared, other.first_column + surface * len(other.mesh) + knot, missing).ravel()


class FieldPrior(TermPrior):
    """The fields of one part share their range, and their correlation from year to year."""

    def __init__(self, term: Field, block: FieldBlock, part: int) -> None:
        from scipy import sparse

        super().__init__(term, block, part)
        self.mesh, self._process, self._keys, self._steps = block.mesh, term.process, block.keys, len(block.keys)
        self.levels = np.repeat(block.keys, len(self.mesh))
        self.knots = np.tile(np.arange(len(self.mesh)), self._steps)
        self._unit = USUAL_RANGE * self.mesh.extent
        self._knot_km2 = float(np.quantile(self.mesh.mass, 0.25))
        shortest = log(SHORTEST_RANGE * np.quantile(self.mesh.spacings, 0.1) / self._unit)
        self.correlation_parameters = [
            CorrelationParameter(("range", part), 0.0, shortest, log(LONGEST_RANGE / USUAL_RANGE))
        ]
        if term.process == "ar1":
            self.correlation_parameters += [CorrelationParameter(("rho", part), 0.3, -LARGEST_ARTANH, LARGEST_ARTANH)]

        mass, stiffness = self.mesh.mass, self.mesh.stiffness
        neighbours = sparse.csr_array((np.ones(stiffness.nnz), stiffness.indices, stiffness.indptr), stiffness.shape)
        steps = np.abs(np.subtract.outer(range(self._steps), range(self._steps))) <= term.links_years
        self.nonzeros = sparse.csr_array(sparse.kron(sparse.csr_array(steps), neighbours @ neighbours, format="csr"))
        self.nonzeros.sort_indices()
        (one_step, one), (other_step, other) = (np.divmod(each, len(mass)) for each in self.nonzeros.nonzero())
        self._in_time = one_step * self._steps + other_step
        matrices = [np.diag(mass), 2 * stiffness.toarray(), stiffness @ (stiffness.toarray() / mass[:, None])]
        self._in_space = np.array([each[one, other] for each in matrices]) / (4 * pi)

    def met_by(self, other: TermPrior, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A cell is predicted in every year, and joins the two fields' knots at its triangle's corners."""
        if not isinstance(other, FieldPrior):
            return super().met_by(other, triangles)
        corners, knots = self.mesh.triangles[triangles], len(self.mesh)
        own, its = np.nonzero(np.equal.outer(self._keys, other._keys) | (self.term.by != other.term.by))
        one, another = np.divmod(np.unique(corners[:, :, None] * knots + corners[:, None]), knots)
        return np.add.outer(own * knots, one).ravel(), np.add.outer(its * knots, another).ravel()

    def range_km(self, correlation: Sequence[float]) -> float:
        return self._unit * exp(correlation[0])

    def shown_share(self, correlation: Sequence[float]) -> float:
        """About how much of the field's variance the knots have."""
        return 1 / (1 + 2 * self._knot_km2 / (pi * self.range_km(correlation) ** 2))

    def rho(self, correlation: Sequence[float]) -> float | None:
        return tanh(correlation[1]) if self._process == "ar1" else None

    def precision(self, correlation: Sequence[float]) -> UnitPrecision:
        squared, knots, steps = (sqrt(8) / self.range_km(correlation)) ** 2, len(self.mesh), self._steps  # κ²
        eigenvalues, vectors = self.mesh.spectrum
        share, rho = self.shown_share(correlation), self.rho(correlation)
        spectrum = share * (squared + eigenvalues) ** 2 / (4 * pi * squared)
        time, by_rho = _autoregression(steps, rho) if rho is not None else (_walk(steps, self._process == "rw"), None)
        space, by_range = np.array([[squared, 1, 1 / squared], [-2 * squared, 0, 2 / squared]]) @ self._in_space
        space, by_range = share * space, share * (by_range + 2 * (1 - share) * space)
        in_time = time.take(self._in_time)
        log_determinant = steps * np.log(spectrum * self.mesh.mass).sum() + knots * np.linalg.slogdet(time)[1]
        derivatives = [in_time * by_range]
        gradient = [steps * float(np.sum(4 - 2 * share - 4 * squared / (squared + eigenvalues)))]
        if rho is not None and by_rho is not None:
            derivatives.append(by_rho.take(self._in_time) * space)
            gradient.append(2 * knots * (steps - 1) * rho)

        def solve(right: np.ndarray) -> np.ndarray:
            return np.linalg.solve(time, right.reshape(steps, knots) @ vectors / spectrum @ vectors.T).ravel()

        return UnitPrecision(in_time * space, float(log_determinant), derivatives, gradient, solve)


def _walk(steps: int, cumulative: bool) -> np.ndarray:
    """R, for independent draws or for their running sum."""
    differences = np.eye(steps) - cumulative * np.eye(steps, k=-1)
    return differences.T @ differences


def _autoregression(steps: int, rho: float) -> tuple[np.ndarray, np.ndarray]:
    """R for a stationary first-order process of unit variance, and its derivative by artanh ρ."""
    beside = np.eye(steps, k=1) + np.eye(steps, k=-1)
    neighbours = np.diag(beside.sum(axis=1))
    precision = np.eye(steps) + (rho**2 * neighbours - rho * beside) / (1 - rho**2)
    return precision, (2 * rho * neighbours - (1 + rho**2) * beside) / (1 - rho**2)
