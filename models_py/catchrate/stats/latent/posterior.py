"""The latent effects given the data and the fitted parameters: normal, about their modes, with precision H."""

from functools import cached_property

import numpy as np

from catchrate.stats.arrow import Arrow
from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.latent.hessian import FactoredHessian, factored
from catchrate.stats.latent.laplace import Integral, Laplace, Linearization, linearize
from catchrate.stats.latent.matrix import SparseMatrix
from catchrate.stats.latent.nonzeros import Nonzeros
from catchrate.stats.latent.prior import KNEE, LEAST
from catchrate.stats.terms import Term


class Posterior:
    """The effects' conditional distribution. What it works out can be large, so that is not sent to other processes."""

    def __init__(self, laplace: Laplace, point: Parameters) -> None:
        self.laplace, self.prior, self.point = laplace, laplace.prior, point

    def __reduce__(self) -> tuple[type["Posterior"], tuple[Laplace, Parameters]]:
        return Posterior, (self.laplace, self.point)

    @cached_property
    def integral(self) -> Integral:
        return self.laplace.fitted_integral(self.point)

    @cached_property
    def linearization(self) -> Linearization:
        return linearize(self.laplace.density, self.integral)

    @cached_property
    def correction(self) -> np.ndarray:
        """What the approximate information lacks of the observed. With a field for each year it is not quite all."""
        exact, linear = not self.prior.has_yearly_field, self.linearization
        with np.errstate(all="ignore"):
            return self.laplace.information(self.integral, linear, exact) - linear.information

    def observed_information(self, maximized: Arrow) -> Arrow:
        """The observed information, or else that of the search."""
        laplace, information = self.laplace, Arrow(self.linearization.information + self.correction)
        # Where an estimate is infinite, its information is 0, and differences may put it just below.
        held = laplace.held(self.point)
        damped = (information.plus(damping, laplace.metric).holding(held) for damping in (1e-12, 1e-9, 1e-7))
        return next((each for each in damped if each.factor()), maximized)

    @property
    def sds(self) -> list[float]:
        """The standard deviation of each of the terms' priors, which is exactly 0 at its bound."""
        return [float(np.sqrt(each)) if each > 2 * KNEE * LEAST else 0.0 for each in self.prior.variances(self.point)]

    def prior_sd(self, part: int, term: Term) -> float:
        return self.sds[self.prior.number_of(part, term)]

    @cached_property
    def variances(self) -> np.ndarray:
        """[part, column]: each effect's conditional variance, and 0 for a fixed coefficient."""
        variances = np.zeros_like(self.point.coefficients)
        variances[self.prior.parts, self.prior.columns] = self.integral.inverse[self.laplace.density.nonzeros.diagonal]
        return variances

    @cached_property
    def variance_shares(self) -> np.ndarray:
        """`variances`, and for a group's two effects under the Poisson link, each plus their covariance.

        Expected CPUE depends on the sum of those two, which the catches can fix far better than either.
        """
        if not self.laplace.likelihood.given_a_catch:
            return self.variances
        prior, nonzeros, shares = self.prior, self.laplace.density.nonzeros, self.variances.copy()
        columns = prior.columns[nonzeros.rows]
        is_own = prior.is_group[nonzeros.rows] & (columns == prior.columns[nonzeros.columns])
        is_own &= nonzeros.rows != nonzeros.columns
        shares[:2, columns[is_own]] += self.integral.inverse[is_own]
        return shares

    def hessian_among(self, effects: np.ndarray) -> FactoredHessian:
        """The block of H for the effects that this mask marks, with the identity matrix for the others."""
        nonzeros, integral = self.laplace.density.nonzeros, self.integral
        hessian = nonzeros.among(effects).factor(nonzeros.with_prior(integral.modes.joint.gram, integral.precision))
        assert hessian
        return hessian

    def joint_variances(self, span: slice) -> np.ndarray:
        """A few effects' variances, given the hyperparameters and dispersions but not the fixed coefficients."""
        laplace, linear = self.laplace, self.linearization
        units = np.eye(self.prior.size, span.stop - span.start, -span.start)
        information = Arrow(linear.information).plus(1e-9, laplace.metric)
        root = self.root(information.holding(laplace.dispersion_places))
        root[laplace.dispersion_places] = 0
        followed = np.square(linear.mode_derivatives[span] @ root).sum(axis=1)
        return np.diag(self.integral.modes.hessian.solve(units)[span]) + followed

    def draw(self, random: np.random.Generator) -> Parameters:
        """The fitted parameters, with one draw of all the effects in place of their modes."""
        modes = self.integral.modes
        return self.prior.with_effects(self.point, modes.effects + modes.hessian.draw(random))

    def row_covariances(self, rows: SparseMatrix) -> np.ndarray:
        """[i + j, row]: the conditional covariance of parts i and j of these rows of a Z times the effects."""
        own, integral = self.laplace.density.nonzeros, self.integral
        wider, inverse = Nonzeros(self.prior, rows.entries, own), integral.inverse
        if len(wider.rows) > len(own.rows):  # the rows join effects that no set does
            values = wider.with_prior(wider.from_fewer(own, integral.modes.joint.gram), integral.precision)
            hessian = factored(wider.sparsity, values)
            assert hessian
            inverse = hessian.selected_inverse()
        return wider.product.spread(rows.rows, wider.to_spread(inverse))

    def covariance(self, information: Arrow, by_coefficients: np.ndarray, by_dispersion: np.ndarray) -> np.ndarray:
        """The covariance ∇ᵤ′H⁻¹∇ᵤ + JVJ′ of k functions, from their gradients [k, part, column] and [k, dispersion].

        V is the inverse of `information`, and J the derivative by the other parameters when the modes follow them.
        `by_dispersion` may go on to the hyperparameters.
        """
        laplace, by_effect = self.laplace, by_coefficients[:, self.prior.parts, self.prior.columns]
        direct = laplace.by_parameter(by_coefficients)
        direct[:, laplace.dispersion_places[: by_dispersion.shape[1]]] = by_dispersion
        moves = (direct + by_effect @ self.linearization.mode_derivatives) @ self.root(information)
        return by_effect @ self.integral.modes.hessian.solve(by_effect.T) + moves @ moves.T

    def root(self, information: Arrow) -> np.ndarray:
        """R, where RR′ is the parameters' covariance, in which one at a bound is taken as known."""
        factor = information.factor()
        root = factor.root()[0] if factor else np.full((self.laplace.size,) * 2, np.nan)
        root[self.laplace.held(self.point)] = 0
        return root

    def leverages(self, weights: np.ndarray) -> tuple[np.ndarray, float]:
        """Each row's leverage, in a likelihood of one part, and how many parameters the effects are worth.

        `weights` are Fisher's, up to a factor. With C = Z′WX, a leverage is w (z′H⁻¹z + r′S⁻¹r), where
        r = x − C′H⁻¹z and S = X′WX − C′H⁻¹C.
        """
        laplace, density, observed = self.laplace, self.laplace.density, self.integral.modes.joint.second
        weights = weights * laplace.design.per_row(laplace.structures[0].active)
        if not weights.any():
            return np.zeros(len(weights)), 0.0
        weights = weights * (-observed[0] @ (weights > 0) / weights.sum())
        second, nonzeros, rows = np.zeros_like(observed), density.nonzeros, density.rows
        second[0] = -weights
        hessian = density.factor(density.gram(second), self.integral.precision)
        assert hessian
        own = nonzeros.product.spread(rows, nonzeros.to_spread(hessian.selected_inverse()))[0]
        across, schur = density.cross_products(second)
        followed, variance = hessian.solve(across), own.copy()
        schur += 1e-14 * laplace.metric.dense[: len(schur), : len(schur)] - across.T @ followed
        factor = Arrow(schur).holding(density.conditional.dispersion_places).factor()
        free = SparseMatrix(density.matrices.free, rows)
        for move in factor.root()[0].T if factor else ():
            variance += np.square(free.times(np.concatenate([-followed @ move, move]))[0])
        return weights * (variance if factor else np.nan), float(own @ weights)
