"""What the groups' effects add to the sets' leverages, in a likelihood of one part."""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.latent.information import cross_products
from catchrate.stats.latent.laplace import Laplace


@dataclass(frozen=True)
class GroupLeverage:
    """With H = Z'WZ + the priors' precision and C = Z'WX, a leverage is w (z'H⁻¹z + r'S⁻¹r).

    There r = x − C'H⁻¹z, and S = X'WX − C'H⁻¹C.
    """

    own: np.ndarray  # z'H⁻¹z, for each pattern
    follow: np.ndarray  # H⁻¹C
    absorbed: np.ndarray  # C'H⁻¹C
    places: list[np.ndarray]  # of each pattern's groups
    freedom: float  # how many parameters the effects are worth

    @classmethod
    def of(cls, laplace: Laplace, point: Parameters, weights: np.ndarray) -> "GroupLeverage":
        """`weights` are Fisher's, for each row, up to a factor."""
        integral, sparsity = laplace.integral(point), laplace.sparsity
        assert integral
        table = laplace.design.reduce(weights) * laplace.structures[0].active[:, None]
        dispersion = table[:, 0].sum() / integral.modes.joint.weights[0, 0].sum() if table.any() else 1
        hessian = sparsity.factor({(0, 0): table[:, 0]}, dispersion / laplace.variances(point)[sparsity.owners])
        assert hessian
        own = np.sum([entries * (1 + (k != other)) for (k, other), entries in hessian.inverse()[0].items()], axis=0)
        across = cross_products(laplace, sparsity, {(0, 0): table})
        follow = hessian.solve(across)
        return cls(own, follow, across.T @ follow, sparsity.places, float(own @ table[:, 0]))

    def followed(self, patterns: np.ndarray) -> np.ndarray:
        """[pattern, free parameter]: C'H⁻¹z."""
        return np.sum([self.follow[places[patterns]] for places in self.places], axis=0)
