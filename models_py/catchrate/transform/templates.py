"""A cache of the work that dbt repeats in every invocation, whatever the study.

dbt parses each of its 550 macros twice, compiles each template every time it renders it, and derives a JSON Schema
from each of its configuration classes. That is most of a small build. All three are pure functions, so their results
are kept in the user's cache folder. dbt still renders, builds and tests every model.
"""

import io
import marshal
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import dbt.include.duckdb
import dbt.include.global_project
import jinja2
from dbt.parser import read_files
from dbt.parser.manifest import ManifestLoader
from dbt_common import dataclass_schema
from dbt_common.behavior_flags import BehaviorFlagRendered
from dbt_common.clients.jinja import MacroFuzzEnvironment

from catchrate.resources import bundled, user_cache
from catchrate.reuse.compiled import read_compiled, write_compiled

_Key = tuple[str, str]  # what was made, and from which text
_PACKAGES = (dbt.include.global_project, dbt.include.duckdb)
_UNUSED_MACROS = """
    snapshots seeds incremental incremental_strategy clone functions python_model unit_test_sql utils relations
    apply_grants.sql columns.sql freshness.sql indexes.sql persist_docs.sql timestamps.sql catalog.sql
    seed.sql snapshot_helper.sql"""


@contextmanager
def cached_templates() -> Iterator[None]:
    """Within the block, dbt takes syntax trees, compiled templates and schemas from the cache."""
    store = _Store(_cache_file())
    parse, compile_, schema = (
        MacroFuzzEnvironment.parse,
        MacroFuzzEnvironment.compile,
        dataclass_schema.build_json_schema,
    )

    def cached_parse(environment: jinja2.Environment, source: str) -> Any:
        pickled = store.get(("tree", source), lambda: _pickled_tree(parse(environment, source)))
        return _TreeReader(pickled, environment).load()

    def cached_compile(environment: jinja2.Environment, source: str) -> Any:
        kind = f"code for {type(environment).__name__}"
        return marshal.loads(store.get((kind, source), lambda: marshal.dumps(compile_(environment, source))))

    def cached_schema(cls: type) -> Any:
        key = (f"schema of {cls.__module__}.{cls.__qualname__}", "")
        pickled = store.get(key, lambda: pickle.dumps(schema(cls).to_dict()))
        return SimpleNamespace(to_dict=lambda: pickle.loads(pickled))

    with (
        patch.multiple(MacroFuzzEnvironment, parse=cached_parse, compile=cached_compile),
        patch.object(dataclass_schema, "build_json_schema", cached_schema),
        # Two by-products that a run never reads: a saved manifest, and a name found by reading the whole stack.
        patch.object(ManifestLoader, "write_manifest_for_partial_parse", lambda _: None),
        patch.object(BehaviorFlagRendered, "_default_source", lambda _: "dbt"),
    ):
        yield
    store.save()


@contextmanager
def without_unused_macros() -> Iterator[None]:
    """Within the block, dbt leaves out those of its own macros that only other kinds of project need.

    It binds every macro anew for each model, three times over.
    """
    own_rules = read_files.generate_dbt_ignore_spec
    unused = SimpleNamespace(match_file=lambda path: not set(_UNUSED_MACROS.split()).isdisjoint(Path(path).parts))
    packages = {Path(package.PACKAGE_PATH).resolve() for package in _PACKAGES}
    with patch.object(
        read_files,
        "generate_dbt_ignore_spec",
        lambda root: unused if Path(root).resolve() in packages else own_rules(root),
    ):
        yield


class _Store:
    def __init__(self, path: Path | None) -> None:
        self._path = path
        content = read_compiled(path) if path else None
        self._saved: dict[_Key, bytes] = marshal.loads(content) if content else {}
        self._new: dict[_Key, bytes] = {}

    def get(self, key: _Key, make: Callable[[], bytes]) -> bytes:
        if key not in self._saved and key not in self._new:
            self._new[key] = make()
        return self._saved.get(key) or self._new[key]

    def save(self) -> None:
        """Only what was made from installed files is saved: a study's text may be confidential."""
        if self._path and (new := {key: value for key, value in self._new.items() if key[1] in _installed_text()}):
            write_compiled(self._path, marshal.dumps(self._saved | new))


class _TreeReader(pickle.Unpickler):
    def __init__(self, pickled: bytes, environment: jinja2.Environment) -> None:
        super().__init__(io.BytesIO(pickled))
        self._environment = environment

    def persistent_load(self, _: object) -> jinja2.Environment:
        return self._environment


class _TreeWriter(pickle.Pickler):
    def persistent_id(self, value: object) -> str | None:
        return "environment" if isinstance(value, jinja2.Environment) else None


def _pickled_tree(tree: object) -> bytes:
    _TreeWriter(file := io.BytesIO()).dump(tree)
    return file.getvalue()


@cache
def _cache_file() -> Path | None:
    versions = [metadata.version(name) for name in ("catchrate", "dbt-core", "dbt-common", "jinja2", "mashumaro")]
    name = "-".join([*versions, sys.implementation.cache_tag]).replace(".", "_")
    folder = user_cache("dbt")
    return folder / name if folder else None


@cache
def _installed_text() -> str:
    folders = [bundled("dbt_project"), *(Path(package.PACKAGE_PATH) for package in _PACKAGES)]
    files = (path for folder in folders for path in folder.rglob("*") if path.suffix in (".sql", ".yml"))
    return "\n".join(path.read_text(encoding="utf-8") for path in files)
