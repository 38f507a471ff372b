"""Hashes of content: of files, of values and of catchrate itself."""

import dataclasses
import hashlib
import platform
import re
from collections.abc import Iterator, Mapping, Set
from datetime import date
from functools import cache
from importlib import metadata
from pathlib import Path

from pydantic import BaseModel

from catchrate.resources import bundled

_PACKAGE = Path(__file__).resolve().parent
_BUNDLED = ("dbt_project", "expectations", "reports")


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def folder_hashes(folder: Path) -> dict[str, str]:
    """The hash of every file under a folder, by its relative path."""
    return {
        path.relative_to(folder).as_posix(): file_hash(path) for path in sorted(folder.rglob("*")) if path.is_file()
    }


def fingerprint(*values: object) -> str:
    """A hash that differs whenever the values do. A kind of value that it cannot see into is refused."""
    digest = hashlib.sha256()
    for piece in _pieces(values):
        digest.update(len(piece).to_bytes(8) + piece)
    return digest.hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if value is None or isinstance(value, str | bytes | int | float | date | Path | range):
        yield repr(value).encode()
    elif isinstance(value, BaseModel):
        # Which keys were written matters too: a bootstrap setting overrides the study's only if it was.
        yield from _pieces([dict(value), value.model_fields_set])
    elif dataclasses.is_dataclass(value):
        yield from _pieces({field.name: getattr(value, field.name) for field in dataclasses.fields(value)})
    elif isinstance(value, Mapping):
        yield from _pieces(list(value.items()))
    elif isinstance(value, Set):
        yield from _pieces(sorted(fingerprint(item) for item in value))
    elif isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for item in value:
            yield from _pieces(item)
    else:
        yield from _array_pieces(value)


def _array_pieces(value: object) -> Iterator[bytes]:
    import numpy as np
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        yield from _pieces(list(value.items()))
    elif isinstance(value, pd.Series) and isinstance(value.dtype, pd.CategoricalDtype):
        yield from _pieces([value.cat.categories.tolist(), value.cat.codes])
    elif isinstance(value, pd.Series):
        yield str(value.dtype).encode()
        if isinstance(value.dtype, np.dtype) and value.dtype.kind != "O":
            yield from _pieces(value.to_numpy())
        else:
            codes, levels = pd.factorize(value)
            yield from _pieces([levels.tolist(), codes])
    elif isinstance(value, np.ndarray | np.generic):
        yield f"{value.dtype}{value.shape}".encode()
        yield from _pieces(value.tolist()) if value.dtype.kind == "O" else [value.tobytes()]
    else:
        raise TypeError(f"A {type(value).__name__} cannot be part of a cache key")


@cache
def source_hash() -> str:
    """The hash of our own code, dbt models, rules and templates, which a checkout can change under one version."""
    return fingerprint([list(_source_files(folder)) for folder in (_PACKAGE, *map(bundled, _BUNDLED))])


def _source_files(folder: Path) -> Iterator[tuple[str, str]]:
    """The name and hash of each file. They are alike on every system, since the machines of a cluster compare them."""
    for path in sorted(folder.glob("[!.]*"), key=lambda path: path.name):
        if path.is_file():
            yield path.name, hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
        elif path.name not in (*_BUNDLED, "examples", "__pycache__", "target", "logs"):
            yield from _source_files(path)


@cache
def versions() -> dict[str, str]:
    """The versions of catchrate, Python and each library that catchrate requires."""
    required = [line for line in metadata.requires("catchrate") or () if "extra ==" not in line]
    names = [re.split(r"[^\w.-]", line, maxsplit=1)[0] for line in required]
    found = {"catchrate": metadata.version("catchrate"), "python": platform.python_version()}
    return found | {name: metadata.version(name) for name in names}
