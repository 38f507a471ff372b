"""What the groups' effects add to the sets' leverages, in a likelihood of one part."""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.fitting.objective import Point
from catchrate.stats.latent.information import cross_products
from catchrate.stats.latent.laplace import Laplace


@dataclass(frozen=True)
class GroupLeverage:
    """With H = Z'WZ + the priors' precision and C = Z'WX, a leverage is w (z'H⁻¹z + r'S⁻¹r).

    There r = x − C'H⁻¹z, and S = X'WX − C'H⁻¹C.
    """

    own: np.ndarray  # z'H⁻¹z, for each run
    follow: np.ndarray  # H⁻¹C
    absorbed: np.ndarray  # C'H⁻¹C
    places: list[np.ndarray]  # of each run's groups
    freedom: float  # how many parameters the effects are worth

    @classmethod
    def of(cls, laplace: Laplace, point: Point, weights: np.ndarray) -> "GroupLeverage":
        """`weights` are Fisher's, for each row, up to a factor."""
        integral, pattern = laplace.integral(point), laplace.pattern
        assert integral
        table = laplace.design.reduce(weights) * laplace.structures[0].active[:, None]
        dispersion = table[:, 0].sum() / integral.modes.joint.weights[0, 0].sum() if table.any() else 1
        curvature = pattern.factor({(0, 0): table[:, 0]}, dispersion / laplace.variances(point)[pattern.owners])
        assert curvature
        own = np.sum([entries * (1 + (k != other)) for (k, other), entries in curvature.inverse()[0].items()], axis=0)
        across = cross_products(laplace, pattern, {(0, 0): table})
        follow = curvature.solve(across)
        return cls(own, follow, across.T @ follow, pattern.places, float(own @ table[:, 0]))

    def followed(self, runs: np.ndarray) -> np.ndarray:
        """[run, free parameter]: C'H⁻¹z."""
        return np.sum([self.follow[places[runs]] for places in self.places], axis=0)
