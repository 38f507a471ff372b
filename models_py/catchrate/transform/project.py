"""OUT/dbt: the bundled project with this study's settings, and the build that a run makes of it."""

import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.resources import bundled
from catchrate.transform.descriptions import write_yaml
from catchrate.transform.settings import Settings
from catchrate.warehouse.database import FILE_NAME, LOCKED, SETTINGS

FOLDER = "dbt"

_OPTIONS = (
    *("--target", "run", "--log-level", "none", "--log-level-file", "none", "--no-send-anonymous-usage-stats"),
    *("--no-partial-parse", "--no-write-json", "--no-static-parser", "--no-version-check"),
)

_manifests: dict[str, Any] = {}  # what `parse` made for the next build, by the settings that it was made with


def import_dbt() -> None:
    import_module("dbt.cli.main")
    import_module("dbt.task.build")
    import_module("dbt.adapters.duckdb")


def parse(folder: Path, settings: Settings) -> None:
    """Parse the project now, to spare that work to this process's next build with the same settings."""
    _manifests[json.dumps(settings)] = _dbt(["parse"], _write_project(folder, settings))


def build(db: DuckDBPyConnection, folder: Path, settings: Settings, select: str = "*") -> DataError | None:
    """Write the project in the folder, and build and test its models. Returns the error of the first that fails.

    From here on `db` can touch no file but the warehouse.
    """
    # DuckDB gives dbt the instance that `db` has open, but only if dbt asks for the settings it was opened with.
    if not db.sql("select current_setting('lock_configuration')").fetchall()[0][0]:
        if settings["has_windows"]:
            db.execute("set threads = 1")
        db.execute("set enable_external_access = false; set lock_configuration = true")
    # A run reads the models of warnings and refusals itself, so it has no need of the tests that count their rows.
    command = ["build", "--select", select, "--exclude", "test_name:finds_nothing"]
    for result in _dbt(command, _write_project(folder, settings), _manifests.pop(json.dumps(settings), None)):
        if result.status in ("error", "fail"):
            return DataError(
                f"The tables cannot be built from this study and its data. {result.node.name} failed: "
                f"{' '.join(result.message.split())[:500]}\n"
                "Check the values that it names, in the study's expressions and in the files. "
                "To see the failing SQL, run dbt build in the folder partial/dbt of the output."
            )
    return None


def _dbt(command: list[str], project: Path, manifest: Any = None) -> Any:
    from dbt.adapters.duckdb import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    with TemporaryDirectory(dir=project.parent) as scratch, _without_dbt_variables():
        _write_profile(Path(scratch), "run", SETTINGS)
        arguments = [*command, *_OPTIONS, "--project-dir", str(project.absolute())]
        for option in ("--profiles-dir", "--target-path", "--log-path"):
            arguments += [option, str(Path(scratch).absolute())]
        try:
            outcome = dbtRunner(manifest).invoke(arguments)
        finally:
            DuckDBConnectionManager.close_all_connections()
    if outcome.exception:
        raise outcome.exception
    return outcome.result


@contextmanager
def _without_dbt_variables() -> Iterator[None]:
    """Variables that the user set for another dbt project, such as DBT_EMPTY, would change what is built."""
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("DBT_")}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _write_project(folder: Path, settings: Settings) -> Path:
    project, source = folder / FOLDER, bundled("dbt_project")
    shutil.rmtree(project, ignore_errors=True)
    for path in (*source.rglob("*.sql"), *source.rglob("*.yml")):
        # File by file, so that the copies are writable even if the installed package is not.
        copy = project / path.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    write_settings(project, settings)
    # One thread makes a window function break its ties the same way every time.
    _write_profile(project, "locked", LOCKED | ({"threads": 1} if settings["has_windows"] else {}))
    return project


def _write_profile(folder: Path, target: str, config: dict[str, Any]) -> None:
    # The path starts from the profile, so that the output folder can be moved and dbt run from anywhere.
    path = f"{{{{ flags.PROFILES_DIR }}}}/../{FILE_NAME}"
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
