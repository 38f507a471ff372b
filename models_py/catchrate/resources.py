"""Where the bundled dbt project, suites, templates and examples are, and where what is compiled from them is kept."""

import tempfile
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).resolve().parent

GUIDE = "contents.txt"  # in the output folder: the exhibits and placeholders that an author can use


def bundled(folder: str) -> Path:
    """A wheel carries these folders inside the package; a checkout has them at its top level."""
    installed = _PACKAGE / folder
    return installed if installed.is_dir() else _PACKAGE.parent.parent / folder


def read_yaml(path: Path) -> Any:
    """One of the bundled YAML files."""
    from ruamel.yaml import YAML

    return YAML(typ="safe").load(path)


def user_cache(*names: str) -> Path | None:
    """A folder in the user's cache, or None if it cannot be written. No study's data or text belongs there."""
    folder = user_cache_path("catchrate", appauthor=False).joinpath(*names)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
