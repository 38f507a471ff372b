"""A mesh of flat triangles whose corners, the knots, lie on the globe."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from catchrate.errors import FitError
from catchrate.stats.design.sphere import RADIUS_KM, on_sphere
from catchrate.stats.fitting.kernels import kernel

MAX_KNOTS = 1_500
OUTSIDE = -1
ON_EDGE = 1e-9  # a weight that is this far below 0 is only rounding


@dataclass(frozen=True, eq=False)
class Mesh:
    lat: np.ndarray  # of each knot
    lon: np.ndarray
    triangles: np.ndarray  # [triangle, corner] → knot

    @classmethod
    def of_corners(cls, lat: np.ndarray, lon: np.ndarray) -> "Mesh":
        """From three positions in a row for each triangle. Corners within a few metres of each other are one knot."""
        places = np.round(on_sphere(lat, lon), 7) + 0.0
        _, first, knots = np.unique(places, axis=0, return_index=True, return_inverse=True)
        return cls(lat[first], lon[first], knots.reshape(-1, 3))

    def __post_init__(self) -> None:
        if len(self) > MAX_KNOTS:
            raise FitError(
                f"The mesh has {len(self):,} knots, above the limit of {MAX_KNOTS:,}. Use one with larger triangles."
            )
        corners = self.knots[self.triangles]
        flat = self.areas <= 1e-6 * np.square(self._edges).sum(axis=(1, 2))
        if np.any(flat := flat | (np.abs(np.linalg.det(corners)) <= 1e-6 * self.areas * RADIUS_KM)):
            raise FitError(
                f"The corners of a triangle of the mesh lie on one line: {self._named(self.triangles[flat][0])}. "
                "Correct or remove that triangle."
            )
        # Turned the same way round, two triangles that share an edge run along it in opposite directions.
        turned = np.where(np.linalg.det(corners)[:, None] > 0, self.triangles, self.triangles[:, ::-1])
        edges, uses = np.unique(np.c_[turned.ravel(), np.roll(turned, 1, axis=1).ravel()], axis=0, return_counts=True)
        if uses.max() > 1:
            raise FitError(
                f"Two triangles of the mesh overlap, along the edge between {self._named(edges[uses.argmax()])}. "
                "Remove one of them."
            )

    def __len__(self) -> int:
        return len(self.lat)

    def _named(self, knots: np.ndarray) -> str:
        return " and ".join(f"lat {self.lat[knot]:g}, lon {self.lon[knot]:g}" for knot in knots)

    @cached_property
    def knots(self) -> np.ndarray:
        """[knot, axis], in km from the centre of the globe."""
        return RADIUS_KM * on_sphere(self.lat, self.lon)

    @cached_property
    def _edges(self) -> np.ndarray:
        """[triangle, corner, axis]: the edge opposite each corner, taken in turn round the triangle."""
        corners = self.knots[self.triangles]
        return corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]

    @cached_property
    def areas(self) -> np.ndarray:
        """Of the triangles, in km²."""
        return np.linalg.norm(np.cross(self._edges[:, 0], self._edges[:, 1]), axis=1) / 2

    @cached_property
    def spacings(self) -> np.ndarray:
        """Each triangle's mean edge, in km."""
        return np.linalg.norm(self._edges, axis=2).mean(axis=1)

    @cached_property
    def extent(self) -> float:
        """The longest straight line between two knots, in km."""
        return float(np.sqrt(2 * (RADIUS_KM**2 - (self.knots @ self.knots.T).min())))

    @cached_property
    def mass(self) -> np.ndarray:
        """The diagonal of the lumped mass matrix, C."""
        return np.bincount(self.triangles.ravel(), np.repeat(self.areas / 3, 3), len(self))

    @cached_property
    def stiffness(self) -> sparse.csr_array:
        """G."""
        values = np.einsum("tia,tja->tij", self._edges, self._edges) / (4 * self.areas[:, None, None])
        rows, columns = np.repeat(self.triangles, 3, axis=1), np.tile(self.triangles, 3)
        return sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())), (len(self),) * 2)

    @cached_property
    def spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """λ and V, where GV = CV diag(λ) and V′CV = I."""
        root = np.sqrt(self.mass)
        values, vectors = np.linalg.eigh(self.stiffness.toarray() / np.outer(root, root))
        return np.maximum(values, 0), vectors / root[:, None]

    def locate(self, lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each position's triangle, or OUTSIDE, and [corner, position]: its weights on that triangle's corners."""
        inverses = np.linalg.inv(self.knots[self.triangles].transpose(0, 2, 1) / RADIUS_KM)
        points, known = on_sphere(lat, lon), np.isfinite(lat) & np.isfinite(lon)
        points[~known] = 0
        return _locate(points, known, inverses, 6 * RADIUS_KM / np.median(self.spacings))


@kernel
def _locate(
    points: np.ndarray, known: np.ndarray, inverses: np.ndarray, fineness: float
) -> tuple[np.ndarray, np.ndarray]:
    """The triangle last found near a point is tried first. One on an edge takes the first triangle that has it."""
    found, weights = np.full(len(points), OUTSIDE, np.int32), np.zeros((3, len(points)))
    remembered = np.zeros(1 << 18, np.int32)
    for row in range(len(points)):
        x, y, z = points[row, 0], points[row, 1], points[row, 2]
        slot = (int(x * fineness) * 73856093 + int(y * fineness) * 19349663 + int(z * fineness) * 83492791) % (1 << 18)
        for attempt in range(-1, len(inverses) if known[row] else -1):
            k, least = (remembered[slot], 1e-6) if attempt < 0 else (attempt, -ON_EDGE)
            a = inverses[k, 0, 0] * x + inverses[k, 0, 1] * y + inverses[k, 0, 2] * z
            if a > least:
                b = inverses[k, 1, 0] * x + inverses[k, 1, 1] * y + inverses[k, 1, 2] * z
                c = inverses[k, 2, 0] * x + inverses[k, 2, 1] * y + inverses[k, 2, 2] * z
                if b > least and c > least:
                    found[row] = remembered[slot] = k
                    weights[0, row], weights[1, row], weights[2, row] = (
                        a / (a + b + c),
                        b / (a + b + c),
                        c / (a + b + c),
                    )
                    break
    return found, weights
