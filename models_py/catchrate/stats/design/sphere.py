"""Positions as unit vectors, which know no date line."""

import numpy as np

RADIUS_KM = 6371.0


def on_sphere(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """[position, axis]: unit vectors."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def lat_and_lon(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the directions of these vectors, with longitudes from -180 to 180."""
    x, y, z = vectors.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
