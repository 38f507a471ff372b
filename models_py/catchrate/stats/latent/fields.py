"""`field()` and `field(by)`: Matérn surfaces of smoothness 1 on a mesh (Lindgren, Rue and Lindström, 2011).

At unit variance the knots' precision is S = (κ²C + 2G + GC⁻¹G ÷ κ²) ÷ 4π, and that of all the surfaces is R ⊗ S, where
R is the precision of their steps in time. The parameters are the log of the range and, for `ar1`, artanh ρ.

Where the range is below the knots' spacing, the knots vary far less than the field's own variance says. So the variance
that is fitted is the knots', roughly: the data then fix it whatever the range, and a search has no ridge to follow.
"""

from collections.abc import Sequence
from math import exp, log, pi, sqrt, tanh

import numpy as np
from scipy import sparse

from catchrate.stats.design.coding import Coding, FieldBlock
from catchrate.stats.latent.term import CorrelationParameter, LatentTerm, UnitPrecision
from catchrate.stats.terms.formula import Field, Term

USUAL_RANGE = 0.2  # of the mesh's extent: where a search starts, and the unit of the range
SHORTEST_RANGE = 0.1  # of the knots' spacing, at which they are all but independent
LONGEST_RANGE = 20.0  # times the extent
LARGEST_ARTANH = 4.0  # ρ = 0.9993


class FieldTerm(LatentTerm):
    first_variance = 0.25

    def __init__(self, term: Term, part: int, coding: Coding) -> None:
        super().__init__(term, part, coding)
        block = coding.blocks[term]
        assert isinstance(term, Field) and isinstance(block, FieldBlock)
        self.mesh, self.by, self._process, self._steps = block.mesh, term.by, term.process, len(block.keys)
        self.blocks = np.repeat(block.keys, len(self.mesh))
        self._unit = USUAL_RANGE * self.mesh.extent
        self._knot_km2 = float(np.quantile(self.mesh.mass, 0.25))
        shortest = log(SHORTEST_RANGE * np.quantile(self.mesh.spacings, 0.1) / self._unit)
        self.correlation_parameters = [
            CorrelationParameter(("range", part), 0.0, shortest, log(LONGEST_RANGE / USUAL_RANGE))
        ]
        if term.process == "ar1":
            self.correlation_parameters.append(
                CorrelationParameter(("rho", part), 0.3, -LARGEST_ARTANH, LARGEST_ARTANH)
            )

        mass, stiffness = self.mesh.mass, self.mesh.stiffness
        neighbours = sparse.csr_array((np.ones(stiffness.nnz), stiffness.indices, stiffness.indptr), stiffness.shape)
        steps = np.abs(np.subtract.outer(range(self._steps), range(self._steps))) <= (term.process != "iid")
        self._nonzeros = sparse.csr_array(sparse.kron(sparse.csr_array(steps), neighbours @ neighbours, format="csr"))
        self._nonzeros.sort_indices()
        (one_step, one), (other_step, other) = (np.divmod(each, len(mass)) for each in self._nonzeros.nonzero())
        self._in_time = one_step * self._steps + other_step
        matrices = [np.diag(mass), 2 * stiffness.toarray(), stiffness @ (stiffness.toarray() / mass[:, None])]
        self._in_space = np.array([each[one, other] for each in matrices]) / (4 * pi)

    def nonzeros(self) -> sparse.csr_array:
        return self._nonzeros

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

        return UnitPrecision(in_time * space, float(log_determinant), solve, derivatives, gradient)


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
