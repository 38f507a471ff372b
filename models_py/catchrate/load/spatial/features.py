"""The polygons of a GeoJSON file or a shapefile, with their attributes."""

import io
import json
import logging
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapefile

from catchrate.errors import DataError
from catchrate.load.files import beside_shapefile
from catchrate.load.readers.dbase import dbase_table
from catchrate.load.readers.decoding import MAX_UNPACKED, unpacked

logging.getLogger("shapefile").setLevel(logging.ERROR)  # it remarks on rings that wind the other way


@dataclass(frozen=True)
class Feature:
    polygons: list[list[np.ndarray]]  # each is its outer ring and its holes, as [vertex, lon and lat]
    attributes: Mapping[str, Any]


def features_of(path: Path, name: str, encoding: str | None) -> list[Feature]:
    try:
        parts = _shapefile_parts(path, name)
        found = _from_shapefile(parts, name, encoding) if parts else _from_geojson(path, name, encoding)
        return [Feature(list(_polygons(geometry)), dict(attributes)) for geometry, attributes in found]
    except (
        *(ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError, MemoryError, OSError),
        *(struct.error, zipfile.BadZipFile, zlib.error, RuntimeError, shapefile.ShapefileException),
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


def _from_geojson(path: Path, name: str, encoding: str | None) -> list[tuple[Any, Any]]:
    with unpacked(path, name) as file:
        document = json.loads(file.read().decode(encoding or "utf-8").lstrip("\ufeff"))
    features = document["features"] if document["type"] == "FeatureCollection" else [document]
    return [
        (one["geometry"], {**({"id": one["id"]} if "id" in one else {}), **(one.get("properties") or {})})
        for one in features
    ]


def _shapefile_parts(path: Path, name: str) -> dict[str, bytes]:
    """By their suffixes. Nothing if it is no shapefile."""
    if not zipfile.is_zipfile(path):
        with path.open("rb") as file:
            if file.read(4) != b"\0\0\x27\x0a":
                return {}
        return {".shp": path.read_bytes()} | {one.suffix.lower(): one.read_bytes() for one in beside_shapefile(path)}
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if "__MACOSX" not in member.filename]
        stems = [member.filename[:-4] for member in members if member.filename.lower().endswith(".shp")]
        if len(stems) > 1 or sum(member.file_size for member in members) > MAX_UNPACKED:
            raise DataError(f"{name} holds several shapefiles, or over {MAX_UNPACKED // 10**9} GB. Unpack it.")
        return {one.filename[-4:].lower(): archive.read(one) for one in members if one.filename[:-4] in stems}


def _from_shapefile(parts: Mapping[str, bytes], name: str, encoding: str | None) -> list[tuple[Any, Any]]:
    if ".dbf" not in parts:
        raise DataError(f"{name} has no .dbf file beside it, which names its polygons. Copy all of its files.")
    if parts.get(".prj", b"").lstrip().upper().startswith(b"PROJ"):
        raise DataError(f"{name} is projected, not in degrees of longitude and latitude. Save it as EPSG:4326.")
    declared = parts.get(".cpg", b"").decode().strip().removeprefix("ANSI ").replace("65001", "utf-8")
    table = dbase_table(parts[".dbf"], name, encoding or (f"cp{declared}" if declared.isdigit() else declared), ())
    rows = [row for piece in table.pieces() for row in piece["cells"].to_pylist()]
    with warnings.catch_warnings(action="ignore"), shapefile.Reader(shp=io.BytesIO(parts[".shp"])) as reader:
        shapes = [shape.__geo_interface__ if shape and shape.points else None for shape in reader.iterShapes()]
    return [(shape, dict(zip(table.header, row, strict=True))) for shape, row in zip(shapes, rows, strict=True)]
