"""Where the bundled dbt project, suites, templates and examples are."""

from pathlib import Path
from typing import Any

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
