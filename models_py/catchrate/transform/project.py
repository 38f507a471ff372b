"""OUT/dbt: the bundled project with this study's settings, and the build that a run makes of it."""

import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from duckdb import DuckDBPyConnection
from platformdirs import user_cache_path

from catchrate.cache import Cache
from catchrate.errors import DataError
from catchrate.fingerprints import file_hash, folder_hashes
from catchrate.held_files import patiently
from catchrate.resources import bundled
from catchrate.study.selects import OWN
from catchrate.transform.descriptions import write_yaml
from catchrate.transform.settings import Settings
from catchrate.warehouse.database import FILE_NAME, LOCKED, WRITING

FOLDER = "dbt"

_OPTIONS = (
    *("--target", "run", "--log-level", "none", "--log-level-file", "none", "--no-send-anonymous-usage-stats"),
    *("--no-write-json", "--no-static-parser", "--no-version-check"),
)
# The path starts from the profile, so that the output folder can be moved and dbt run from anywhere.
_WAREHOUSE = "{{ flags.PROFILES_DIR }}/../" + FILE_NAME
_PARTIAL_PARSE = "partial_parse.msgpack"

_last_manifest: dict[str, Any] = {}  # by its settings and own models, which several species often have in common

OwnFiles = Mapping[str, str]  # the text of each file of the user's own models, by its name


class BuildError(DataError):
    """Some models or tests failed. `errors` has dbt's message for each of them, and the first is told."""

    def __init__(self, errors: Mapping[str, str]) -> None:
        super().__init__(errors)
        self.errors = errors

    def __str__(self) -> str:
        name, message = next(iter(self.errors.items()))
        return (
            f"The tables cannot be built from this study and its data. {name} failed: "
            f"{' '.join(message.split())[:500]}\n"
            "Check the values that it names, in the study's expressions and in the files. "
            "To see the failing SQL, run dbt build in the folder partial/dbt of the output."
        )


def import_dbt() -> None:
    import_module("dbt.cli.main")
    import_module("dbt.task.build")
    import_module("dbt.adapters.duckdb")


def parse(folder: Path, settings: Settings, own: OwnFiles) -> None:
    """Parse the project now, to spare that work to this process's next build with the same settings."""
    _manifest(_write_project(folder, settings, own), settings, own)


def build(
    db: DuckDBPyConnection, folder: Path, settings: Settings, own: OwnFiles, select: str = "*"
) -> BuildError | None:
    """Write the project in the folder, and build and test its models. Returns the error if any fails.

    From here on `db` can touch no file but the warehouse.
    """
    # DuckDB gives dbt the instance that `db` has open, but only if dbt asks for the settings it was opened with.
    if not db.sql("select current_setting('lock_configuration')").fetchall()[0][0]:
        if _needs_one_thread(settings, own):
            db.execute("set threads = 1")
        db.execute("set allowed_configs = ['max_execution_time']")  # each of the user's own models has a limit
        db.execute("set enable_external_access = false; set lock_configuration = true")
    project = _write_project(folder, settings, own)
    manifest = _manifest(project, settings, own)
    # A run reads the models of warnings and refusals itself, so it has no need of the tests that count their rows.
    command = ["build", "--select", select, "--exclude", "test_name:finds_nothing"]
    with _work_folder(project) as work:
        _write_profile(work, "run", WRITING)
        results = _dbt(command, project, work, manifest)
    errors = {result.node.name: result.message for result in results if result.status in ("error", "fail")}
    return BuildError(errors) if errors else None


def _manifest(project: Path, settings: Settings, own: OwnFiles) -> Any:
    """The parsed project. Unless it is the last one again, dbt's partial parsing starts from the macros alone."""
    if (key := json.dumps([settings, own])) not in _last_manifest:
        _last_manifest.clear()
        with _work_folder(project) as work:
            (work / _PARTIAL_PARSE).write_bytes(_parsed_macros())
            # Parsing opens no warehouse, and dbt would start afresh if the path were not the same every time.
            _write_profile(work, "run", WRITING, FILE_NAME)
            _last_manifest[key] = _dbt(["parse"], project, work)
    return _last_manifest[key]


def _parsed_macros() -> bytes:
    """dbt's file for partial parsing of the macros. It holds nothing of a study, so the user's cache keeps it."""
    source = bundled("dbt_project")
    cache = Cache(user_cache_path("catchrate", appauthor=False) / "macros", version("dbt-core"))
    key = version("dbt-duckdb"), file_hash(source / "dbt_project.yml"), folder_hashes(source / "macros")
    with suppress(OSError):
        if files := cache.get(key):
            return files[_PARTIAL_PARSE]
    with TemporaryDirectory() as work:
        _copy_files([source / "dbt_project.yml", *source.glob("macros/*.sql")], Path(work))
        _write_profile(Path(work), "run", WRITING, FILE_NAME)
        _dbt(["parse"], Path(work), Path(work))
        parsed = (Path(work) / _PARTIAL_PARSE).read_bytes()
    with suppress(OSError):
        cache.put(key, {_PARTIAL_PARSE: parsed})
    return parsed


def _dbt(command: list[str], project: Path, work: Path, manifest: Any = None) -> Any:
    """The result of a command. `work` holds the profile, and takes the files that dbt writes."""
    from dbt.adapters.duckdb import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    arguments = [*command, *_OPTIONS, "--project-dir", str(project.absolute())]
    for option in ("--profiles-dir", "--target-path", "--log-path"):
        arguments += [option, str(work.absolute())]
    try:
        with _without_dbt_variables():
            outcome = dbtRunner(manifest).invoke(arguments)
    finally:
        DuckDBConnectionManager.close_all_connections()
    if outcome.exception:
        raise outcome.exception
    return outcome.result


@contextmanager
def _work_folder(project: Path) -> Iterator[Path]:
    """A folder beside the project. Its name is fixed, so that a second try removes what a killed helper left."""
    work = project.with_name("dbt_work")
    work.mkdir(exist_ok=True)
    try:
        yield work
    finally:
        patiently(shutil.rmtree, work)


@contextmanager
def _without_dbt_variables() -> Iterator[None]:
    """Variables that the user set for another dbt project, such as DBT_EMPTY, would change what is built."""
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("DBT_")}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _write_project(folder: Path, settings: Settings, own: OwnFiles) -> Path:
    project, source = folder / FOLDER, bundled("dbt_project")
    shutil.rmtree(project, ignore_errors=True)
    _copy_files([*source.rglob("*.sql"), *source.rglob("*.yml")], project)
    write_settings(project, settings)
    write_own_files(project, own)
    _write_profile(project, "locked", LOCKED | ({"threads": 1} if _needs_one_thread(settings, own) else {}))
    return project


def _needs_one_thread(settings: Settings, own: OwnFiles) -> bool:
    """One thread makes a window function break its ties, and a sum round, the same way every time."""
    return bool(settings["has_windows"] or own)


def write_own_files(project: Path, own: OwnFiles) -> None:
    shutil.rmtree(project / OWN, ignore_errors=True)
    for name, text in own.items():
        (project / OWN).mkdir(parents=True, exist_ok=True)
        (project / OWN / name).write_text(text, encoding="utf-8")


def _copy_files(paths: list[Path], project: Path) -> None:
    """Copy bundled files one by one, so that the copies are writable even if the installed package is not."""
    for path in paths:
        copy = project / path.relative_to(bundled("dbt_project"))
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)


def _write_profile(folder: Path, target: str, config: dict[str, Any], path: str = _WAREHOUSE) -> None:
    output = {"type": "duckdb", "path": path, "keep_open": target == "run", "config_options": config}
    write_yaml({"catchrate": {"target": target, "outputs": {target: output}}}, folder / "profiles.yml")


def write_settings(project: Path, settings: Settings) -> None:
    (project / "macros" / "study.sql").write_text(
        "{# The study's settings. A run writes this file. #}\n"
        f"{{% macro study() %}}\n    {{{{ return({_jinja(settings)}) }}}}\n{{% endmacro %}}\n",
        encoding="utf-8",
    )


def _jinja(value: Any, indent: str = "    ") -> str:
    """A Jinja literal. A study's text stands only inside a string, with nothing in it that Jinja or dbt could run."""
    if isinstance(value, str):
        return '"' + re.sub(r'["\\{}%#\x00-\x1f]', lambda found: f"\\x{ord(found[0]):02x}", value) + '"'
    inner = indent + "    "
    if isinstance(value, dict):
        items, ends = [f"{_jinja(key)}: {_jinja(entry, inner)}" for key, entry in value.items()], "{}"
    elif isinstance(value, list | tuple):
        items, ends = [_jinja(entry, inner) for entry in value], "[]"
    else:
        return repr(value)
    if len(line := ", ".join(items)) <= 100 and "\n" not in line:
        return ends[0] + line + ends[1]
    return ends[0] + "".join(f"\n{inner}{item}," for item in items) + f"\n{indent}{ends[1]}"
