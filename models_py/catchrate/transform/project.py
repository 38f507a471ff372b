"""OUT/dbt: the bundled project with this study's settings, and the build that a run makes of it."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml
from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.resources import bundled
from catchrate.warehouse.database import FILE_NAME, LOCKED, SETTINGS

FOLDER = "dbt"

_ENABLED = re.compile(r"\A\{\{ config\(enabled=(.*?)(?:, \w+=[^=].*)?\) \}\}$", re.M)
_WORKING_YAML = re.compile(r"\b(data_tests|materialized|enabled|tags|alias):")
_SOURCE = re.compile(r"^  - name: (\w+)\n    schema:", re.M)

_parsed: list[tuple[dict[str, Any], Any]] = []  # at most one manifest, with the settings that it was parsed with


@dataclass(frozen=True)
class Fault:
    """A model that could not be built, or a test that failed."""

    node: str
    message: str


def write_project(folder: Path, settings: dict[str, Any]) -> Path:
    project = folder / FOLDER
    shutil.rmtree(project, ignore_errors=True)
    source = bundled("dbt_project")
    for path in (*source.rglob("*.sql"), *source.rglob("*.yml")):
        # File by file, so that the copies are writable even if the installed package is not.
        copy = project / path.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    write_settings(project, settings)
    # One thread makes a window function break its ties the same way every time.
    _write_profile(project, "locked", LOCKED | ({"threads": 1} if settings["has_windows"] else {}))
    return project


def write_settings(project: Path, settings: dict[str, Any]) -> None:
    (project / "macros" / "study.sql").write_text(
        "{# The study's settings. A run writes this file. #}\n"
        f"{{% macro study() %}}\n    {{{{ return({_jinja(settings)}) }}}}\n{{% endmacro %}}\n",
        encoding="utf-8",
    )


def parse_ahead(project: Path, settings: dict[str, Any]) -> None:
    """Have dbt parse the project now, for this process's next build with the same settings."""
    _parsed[:] = [(settings, _dbt(["parse"], project, settings))]


def build(db: DuckDBPyConnection, project: Path, settings: dict[str, Any], select: str | None = None) -> list[Fault]:
    """Build and test every model, or those selected. From here on `db` can touch no file but the warehouse."""
    # DuckDB gives dbt the instance that `db` has open, but only if dbt asks for the settings it was opened with.
    if not db.sql("select current_setting('lock_configuration')").fetchall()[0][0]:
        one_thread = "set threads = 1;" * settings["has_windows"]
        db.execute(f"{one_thread} set enable_external_access = false; set lock_configuration = true")
    parsed_with, manifest = _parsed.pop() if _parsed else (None, None)
    command = ["build", "--select", select] if select else ["build"]
    nodes = _dbt(command, project, settings, manifest if parsed_with == settings else None)
    return [Fault(node.node.name, node.message) for node in nodes if node.status in ("error", "fail")]


def _dbt(command: list[str], project: Path, settings: dict[str, Any], manifest: Any = None) -> Any:
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    from catchrate.transform.templates import cached_templates, without_unused_macros

    with (
        TemporaryDirectory(dir=project.parent) as scratch,
        _without_dbt_variables(),
        cached_templates(),
        without_unused_macros(),
    ):
        _write_profile(Path(scratch), "run", SETTINGS)
        arguments = [*command, "--project-dir", str(project.absolute()), "--target", "run"]
        for option in ("--profiles-dir", "--target-path", "--log-path"):
            arguments += [option, str(Path(scratch).absolute())]
        arguments += ["--log-level", "none", "--log-level-file", "none", "--no-send-anonymous-usage-stats"]
        arguments += ["--no-partial-parse", "--no-write-json", "--no-static-parser", "--no-version-check"]
        try:
            if manifest is None:
                (project / ".dbtignore").write_text("\n".join(_unneeded(project, settings)), encoding="utf-8")
            outcome = dbtRunner(manifest).invoke(arguments)
        finally:
            (project / ".dbtignore").unlink(missing_ok=True)
            DuckDBConnectionManager.close_all_connections()
    if outcome.exception:
        raise outcome.exception
    return outcome.result


def _unneeded(project: Path, settings: dict[str, Any]) -> Iterator[str]:
    """The files that dbt need not parse: models whose first line disables them, and YAML that only describes."""
    from jinja2 import Environment

    texts = {path: path.read_text(encoding="utf-8") for path in project.glob("*/**/*.*")}
    condition = Environment().compile_expression
    disabled = {
        path
        for path, text in texts.items()
        if (found := _ENABLED.match(text)) and not condition(found[1])(study=lambda: settings)
    }
    sql = "".join(text for path, text in texts.items() if path.suffix == ".sql" and path not in disabled)
    for path, text in texts.items():
        is_used = _WORKING_YAML.search(text) or any(f"source('{name}'" in sql for name in _SOURCE.findall(text))
        # A run reads the models of warnings and refusals itself, so it has no need of the tests that count their rows.
        if path in disabled or (
            path.suffix == ".yml" and (not is_used or path.parent.name in ("warnings", "refusals"))
        ):
            yield "/" + path.relative_to(project).as_posix()


def error_for(faults: list[Fault]) -> Exception:
    """What to raise for a build that failed for no reason that the study's expressions explain."""
    cause = " ".join(faults[0].message.split("\n", 1)[-1].split())[:400]
    if "IO Error" in cause or "No space left" in cause:
        return OSError(cause)
    return DataError(
        f"The tables cannot be built from this study and its data. {faults[0].node} failed: {cause}\n"
        "Check the values that it names, in the study's expressions and in the files. "
        "To see the failing SQL, run dbt build in the folder partial/dbt of the output."
    )


@contextmanager
def _without_dbt_variables() -> Iterator[None]:
    """Variables that the user set for another dbt project, such as DBT_EMPTY, would change what is built."""
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("DBT_")}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _write_profile(folder: Path, target: str, config: dict[str, Any]) -> None:
    # The path starts from the profile, so that the output folder can be moved and dbt run from anywhere.
    path = f"{{{{ flags.PROFILES_DIR }}}}/../{FILE_NAME}"
    output = {"type": "duckdb", "path": path, "keep_open": target == "run", "config_options": config}
    profile = {"catchrate": {"target": target, "outputs": {target: output}}}
    (folder / "profiles.yml").write_text(yaml.safe_dump(profile, sort_keys=False), encoding="utf-8")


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
