"""The polygons of GeoJSON files and shapefiles, and the attributes of the one that holds each position."""

import io
import json
import logging
import struct
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapefile
import shapely

from catchrate.decoding import decode
from catchrate.errors import DataError
from catchrate.findings import Finding
from catchrate.load.files import beside_shapefile
from catchrate.load.plan import Warn
from catchrate.load.readers import formats
from catchrate.load.readers.columnar import dbase_table
from catchrate.load.readers.header import matches_in
from catchrate.load.readers.table import text_of
from catchrate.study.sections.inputs import Lookup, Source
from catchrate.words import did_you_mean

MAX_VERTICES = 20_000_000

logging.getLogger("shapefile").setLevel(logging.ERROR)  # it logs rings that wind the other way


@dataclass(frozen=True)
class Feature:
    polygons: list[list[np.ndarray]]  # each is its outer ring and its holes, as [vertex, lon and lat]
    attributes: Mapping[str, Any]


def polygon_values(
    files: Sequence[tuple[Path, str, Source]], lookup: Lookup, lat: np.ndarray, lon: np.ndarray, warn: Warn
) -> dict[str, np.ndarray]:
    """Each covariate at each position. One on a border, or in two polygons, goes to the first of them in the file."""
    shapes, owners, attributes = [], [], list[tuple[Any, ...]]()
    for path, name, source in files:
        features = _features(path, name, source.encoding, warn)
        _check(features, name, warn)
        columns = [_attribute(features, name, ours, kind, source) for ours, kind in lookup.own_covariates.items()]
        for feature, values in zip(features, zip(*columns, strict=True), strict=True):
            shapes += [_shape(rings) for rings in feature.polygons]
            owners += [len(attributes)] * len(feature.polygons)
            attributes.append(values)
    places, which = np.unique(lon + 1j * lat, return_inverse=True)
    points = shapely.points(np.add.outer([-360, 0, 360], places.real).ravel(), np.tile(places.imag, 3))
    shape, point = shapely.STRtree(points).query(shapes, "intersects")
    place, owner = point % max(len(places), 1), np.array(owners)[shape]
    chosen = np.full(len(places), len(attributes))
    np.minimum.at(chosen, place, owner)
    others = np.flatnonzero(owner != chosen[place])
    others = others[shapely.contains_properly(np.array(shapes)[shape[others]], points[point[others]])]
    if torn := [i for i in others if attributes[owner[i]] != attributes[chosen[place[i]]]]:
        first, second = attributes[chosen[place[torn[0]]]][0], attributes[owner[torn[0]]][0]
        count = np.isin(which, place[torn]).sum()
        warn(Finding("overlapping_polygons", file=files[0][1], first=first, second=second, count=count))
    table = np.array([*attributes, [None] * len(lookup.own_covariates)], object)[chosen[which]]
    return {name: table[:, i] for i, name in enumerate(lookup.own_covariates)}


def _features(path: Path, name: str, encoding: str | None, warn: Warn) -> list[Feature]:
    read = _from_shapefile if formats.format_of(path, name) == formats.SHAPEFILE else _from_geojson
    try:
        return [Feature(list(_polygons(shape)), dict(values)) for shape, values in read(path, name, encoding, warn)]
    except (
        *(ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError, MemoryError, OSError),
        *(*formats.DAMAGED, struct.error, RuntimeError, shapefile.ShapefileException),
    ) as error:
        raise DataError(
            f"{name} cannot be read as GeoJSON or a shapefile ({str(error)[:200]}). Save it again from a GIS."
        ) from None


def _polygons(geometry: Any) -> Iterator[list[np.ndarray]]:
    kind = geometry["type"] if geometry else None
    if kind == "GeometryCollection":
        yield from (polygon for part in geometry["geometries"] for polygon in _polygons(part))
    elif kind in ("Polygon", "MultiPolygon"):
        for polygon in [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]:
            rings = [np.array([vertex[:2] for vertex in ring], float).reshape(len(ring), 2) for ring in polygon]
            if any(len(ring) < 3 for ring in rings):
                raise ValueError("a ring has fewer than three vertices")
            if rings:
                yield rings


def _from_geojson(path: Path, name: str, given: str | None, warn: Warn) -> list[tuple[Any, Any]]:
    text, encoding = decode(formats.bytes_of(path, name), given)
    if encoding.is_guess:
        warn(Finding("guessed_encoding", file=name, encoding=encoding.name, example=encoding.example))
    document = json.loads(text)
    features = document["features"] if document["type"] == "FeatureCollection" else [document]
    return [
        (one["geometry"], {**({"id": one["id"]} if "id" in one else {}), **(one.get("properties") or {})})
        for one in features
    ]


def _shapefile_parts(path: Path, name: str) -> dict[str, bytes]:
    """The files of a shapefile, zipped or side by side, by their suffixes."""
    data = formats.bytes_of(path, name)
    if not data.startswith(b"PK"):
        return {".shp": data} | {one.suffix.lower(): one.read_bytes() for one in beside_shapefile(path)}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if "__MACOSX" not in member.filename]
        stems = [member.filename[:-4] for member in members if member.filename.lower().endswith(".shp")]
        if len(stems) > 1 or sum(member.file_size for member in members) > formats.MAX_UNPACKED:
            raise DataError(f"{name} holds several shapefiles, or over {formats.MAX_UNPACKED // 10**9} GB. Unpack it.")
        return {one.filename[-4:].lower(): archive.read(one) for one in members if one.filename[:-4] in stems}


def _from_shapefile(path: Path, name: str, encoding: str | None, warn: Warn) -> list[tuple[Any, Any]]:
    parts = _shapefile_parts(path, name)
    if ".dbf" not in parts:
        raise DataError(f"{name} has no .dbf file beside it, which names its polygons. Copy all of its files.")
    if parts.get(".prj", b"").lstrip().upper().startswith(b"PROJ"):
        raise DataError(f"{name} is projected, not in degrees of longitude and latitude. Save it as EPSG:4326.")
    declared = parts.get(".cpg", b"").decode().strip().removeprefix("ANSI ").replace("65001", "utf-8")
    table = dbase_table(parts[".dbf"], name, encoding or (f"cp{declared}" if declared.isdigit() else declared), ())
    for finding in table.findings:
        warn(finding)
    rows = [row for piece in table.pieces() for row in piece["cells"].to_pylist()]
    with warnings.catch_warnings(action="ignore"), shapefile.Reader(shp=io.BytesIO(parts[".shp"])) as reader:
        shapes = [shape.__geo_interface__ if shape and shape.points else None for shape in reader.iterShapes()]
    return [(shape, dict(zip(table.header, row, strict=True))) for shape, row in zip(shapes, rows, strict=True)]


def _check(features: Sequence[Feature], name: str, warn: Warn) -> None:
    rings = [ring for feature in features for polygon in feature.polygons for ring in polygon]
    if not rings:
        raise DataError(f"{name} has no polygons. Give the areas as polygons, not as lines or points.")
    if sum(map(len, rings)) > MAX_VERTICES:
        raise DataError(f"{name} has over {MAX_VERTICES:,} vertices, the limit. Simplify its polygons.")
    if not all((np.abs(ring) <= [360.01, 90.01]).all() for ring in rings):
        raise DataError(f"{name} is not in degrees of longitude and latitude, in that order. Save it as EPSG:4326.")
    if any(((np.abs(jumps := _jumps(ring)) > 180) & (np.abs(jumps) <= 270) & _crosses(ring)).any() for ring in rings):
        warn(Finding("long_polygon_edge", file=name))


def _jumps(ring: np.ndarray) -> np.ndarray:
    return np.diff(ring[:, 0], append=ring[0, 0])


def _crosses(ring: np.ndarray) -> np.ndarray:
    """Which edges go over the seam of the longitudes, as from 170 to -170. One from -180 to 20 does not."""
    lon, size = ring[:, 0], np.abs(_jumps(ring))
    at_seam = np.isclose(np.abs(lon), 180) | np.isclose(np.abs(np.roll(lon, -1)), 180)
    # An edge from 180 to -180 has no length, unless it is a side of a band round the globe.
    along_seam = (size >= 359.99) & (len(np.unique(lon)) > 2)
    likely = (size > 180) & (size <= 270) & ~at_seam & (np.abs(lon).max() <= 180)
    return along_seam | ((size > 270) & (size < 359.99)) | likely


def _shape(rings: Sequence[np.ndarray]) -> Any:
    """The polygon, with longitudes that run on over the date line."""
    shell, *holes = map(_unwrapped, rings)
    middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
    holes = [hole + [360 * np.round((middle - hole[:, 0].mean()) / 360), 0] for hole in holes]
    return shapely.make_valid(shapely.Polygon(shell, holes))


def _unwrapped(ring: np.ndarray) -> np.ndarray:
    turns = np.cumsum(-np.sign(_jumps(ring)) * _crosses(ring))
    if turns[-1]:  # it does not close that way round
        return ring
    return ring + np.outer(np.append(0, turns[:-1]), [360, 0])


def _attribute(features: Sequence[Feature], file: str, name: str, kind: str, source: Source) -> list[Any]:
    offered = list(dict.fromkeys(key for feature in features for key in feature.attributes))
    found = [offered[i] for header in source.columns.get(name, (name,)) for i in matches_in(offered, header)]
    if not found:
        raise DataError(
            f"The polygons of {file} have no attribute for {name}.{did_you_mean(name, offered)} They have "
            f"{', '.join(offered[:40]) or 'none'}. Name it in the look-up, as in columns: {{{name}: ATTRIBUTE}}."
        )
    cells = [None if (cell := one.attributes.get(found[0])) is None else text_of(cell).strip() for one in features]
    try:
        return [(float(cell) if kind == "number" else cell) if cell else None for cell in cells]
    except ValueError:
        raise DataError(f"{found[0]} in {file} is not always a number. Declare {name} as a category.") from None
