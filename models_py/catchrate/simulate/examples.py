"""The bundled examples: a study from examples/, and records simulated on demand."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from filecmp import cmp
from pathlib import Path

from catchrate.errors import CatchrateError, OutputError
from catchrate.resources import bundled
from catchrate.simulate.recipes import RECIPES
from catchrate.simulate.records import write_csv
from catchrate.simulate.tutorial import write_workbook
from catchrate.study import read_study
from catchrate.words import did_you_mean


def examples() -> dict[str, str]:
    """Each example's title, by name."""
    return {name: read_study(bundled("examples") / name / "study.yml").title for name in RECIPES}


def write_example(name: str, folder: Path) -> Path:
    """Write an example into a folder, and return its study file. No file that differs is replaced."""
    if name not in RECIPES:
        near = did_you_mean(name, RECIPES)
        raise CatchrateError(f'There is no example named "{name}".{near} Choose one of {", ".join(RECIPES)}.')
    try:
        with tempfile.TemporaryDirectory() as scratch:
            made = Path(scratch)
            source = bundled("examples") / name
            _copy(source, made, _files(source))
            for file, records in RECIPES[name]().items():
                if isinstance(records, Mapping):
                    write_workbook(records, made / file)
                else:
                    write_csv(records, made / file)
            for path in _files(made):
                if (folder / path).exists() and not cmp(made / path, folder / path, shallow=False):
                    raise OutputError(
                        f"{folder / path} exists and is not the example's, so nothing was written. Name a new folder."
                    )
            _copy(made, folder, _files(made))
    except OSError as error:
        raise OutputError(
            f"The example cannot be written to {folder}: {error.strerror}. Name another folder."
        ) from None
    return folder / "study.yml"


def _files(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def _copy(source: Path, target: Path, files: Sequence[Path]) -> None:
    """Copy contents only, so that the files of a read-only installation can be edited."""
    for path in files:
        (target / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / path, target / path)
