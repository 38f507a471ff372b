"""Sets on a small mesh, with fields drawn from a dense precision that shares no code with the product."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from catchrate.stats.design.mesh import Mesh
from catchrate.stats.design.sample import Grid
from catchrate.stats.fitting.model import Model, fit_model
from catchrate.stats.terms.formula import parse_formula
from small_sets import sample_of

BOX = (10.0, 30.0, 150.0, 175.0)  # south, north, west, east


def corners(side=5):
    """The rows of a mesh file: a lattice that reaches beyond the box, each square cut in two."""
    lat, lon = np.linspace(BOX[0] - 2, BOX[1] + 2, side), np.linspace(BOX[2] - 2, BOX[3] + 2, side)
    steps = [(0, 0), (0, 1), (1, 0), (1, 1), (1, 0), (0, 1)]
    rows = [(lat[i + a], lon[j + b]) for i in range(side - 1) for j in range(side - 1) for a, b in steps]
    return pd.DataFrame(rows, columns=["lat", "lon"]).assign(triangle=lambda frame: frame.index // 3)


def cells(step=5.0):
    lat, lon = np.meshgrid(np.arange(BOX[0] + step / 2, BOX[1], step), np.arange(BOX[2] + step / 2, BOX[3], step))
    area = (111.2 * step) ** 2 * np.cos(np.radians(lat))
    return pd.DataFrame({"lat": lat.ravel(), "lon": lon.ravel(), "area_km2": area.ravel()})


def vectors(frame):
    lat, lon = np.radians(frame["lat"].to_numpy()), np.radians(frame["lon"].to_numpy())
    return 6371 * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


class PlainMesh:
    def __init__(self, table):
        knots = table[["lat", "lon"]].drop_duplicates()
        self.xyz = vectors(knots)
        self.triangles = table.groupby(["lat", "lon"], sort=False).ngroup().to_numpy().reshape(-1, 3)

    def precision(self, sd, range_km):
        mass, stiffness = np.zeros((2, len(self.xyz), len(self.xyz)))
        for k in self.triangles:
            edges = self.xyz[k[[2, 0, 1]]] - self.xyz[k[[1, 2, 0]]]
            area = np.linalg.norm(np.cross(edges[0], edges[1])) / 2
            mass[k, k] += area / 3
            stiffness[np.ix_(k, k)] += edges @ edges.T / (4 * area)
        squared = 8 / range_km**2
        return (squared * mass + 2 * stiffness + stiffness @ np.linalg.solve(mass, stiffness) / squared) / (
            4 * np.pi * sd**2
        )

    def weights(self, frame):
        found = np.zeros((len(frame), len(self.xyz)))
        for k in self.triangles:
            own = np.linalg.solve(self.xyz[k].T, vectors(frame).T).T
            inside = np.flatnonzero((own > -1e-9).all(axis=1) & ~found.any(axis=1))
            found[np.ix_(inside, k)] = own[inside] / own[inside].sum(axis=1, keepdims=True)
        return found

    def draw(self, random, sd, range_km, count=1):
        root = np.linalg.cholesky(np.linalg.inv(self.precision(1, range_km)))
        return sd * random.normal(size=(count, len(self.xyz))) @ root.T


def spatial(sets=800, seed=1, side=5, years=4, lasting=0.7, yearly=0.4, range_km=1500, inflation=-1.0, zero_sd=0.0):
    """Zero-inflated negative binomial catches, with θ = 4."""
    random, mesh = np.random.RandomState(seed), PlainMesh(corners(side))
    frame = pd.DataFrame({"year": 2001 + np.arange(sets) % years, "quarter": random.randint(1, 5, sets)})
    frame = frame.assign(lat=random.uniform(*BOX[:2], sets), lon=random.uniform(*BOX[2:], sets))
    frame = frame.assign(hooks=random.randint(800, 3000, sets), sst=random.uniform(10, 30, sets).round(1))
    vessel, weights = random.randint(8, size=sets), mesh.weights(frame)
    surfaces = mesh.draw(random, lasting, range_km) + mesh.draw(random, yearly, range_km, years)
    eta = 1 - 0.1 * (frame["year"] - 2001) + (weights * surfaces[frame["year"] - 2001]).sum(axis=1)
    catch = random.poisson(np.exp(eta) * frame["hooks"] / 1000 * random.gamma(4, 1 / 4, sets))
    extra = random.uniform(size=sets) < expit(inflation + weights @ mesh.draw(random, zero_sd, range_km)[0])
    trip = [f"{year} {each}" for year, each in zip(frame["year"], vessel, strict=True)]
    return frame.assign(catch=catch * ~extra, vessel=[f"v{each}" for each in vessel], trip=trip)


def placed(frame, mesh=None, grid=None, reference=None):
    mesh, grid = corners() if mesh is None else mesh, cells() if grid is None else grid
    columns = sample_of(grid.drop(columns="area_km2").assign(catch=0, hooks=1)).columns
    made = Mesh.of_corners(mesh["lat"].to_numpy(), mesh["lon"].to_numpy())
    return replace(sample_of(frame), mesh=made, grid=Grid(columns, grid["area_km2"].to_numpy(), reference or {}))


def fitted_in_space(frame, family, formula, binomial=None, **space):
    return fit_model(placed(frame, **space), Model(family, parse_formula(formula), parse_formula(binomial or formula)))
