"""The files that a run reads: their hashes, and their safety from its output."""

import os
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from catchrate.check.suites import own_files
from catchrate.errors import DataError, OutputError
from catchrate.load import input_files
from catchrate.output.folder import PARTIAL
from catchrate.output.record import FILE_NAME as RECORD
from catchrate.output.record import find_record
from catchrate.pipeline.request import RunRequest
from catchrate.resources import bundled
from catchrate.reuse.fingerprint import file_hash
from catchrate.study import Study
from catchrate.warehouse.database import FILE_NAME as WAREHOUSE
from catchrate.warehouse.results import declared

MOST_TEXT_FILES = 2000


def data_hashes(study: Study, request: RunRequest) -> dict[str, str]:
    """Of the data files and the user's own rules."""
    folder = request.study_file.parent
    try:
        return _hashes(input_files(study, request.data), request.data) | _hashes(own_files(folder), folder)
    except OSError as error:
        raise DataError(
            f"{error.filename} cannot be read: {error.strerror}. "
            "Close any program that has it open, and check that you may read it."
        ) from None


def refuse_to_replace_inputs(study: Study, request: RunRequest, new: Path | None = None) -> None:
    """Refuse an output folder in which the run would replace or remove a file that it reads.

    Before the run, its tables and the last run's files are known. `new` holds the rest, once they are written.
    """
    out = request.out.resolve()
    for path in input_files(study, request.data):
        for real in {path.resolve(), path.parent.resolve() / path.name}:  # a link, and what it leads to
            for target in [out / PARTIAL] + [out] * (request.until is None):
                if real.is_relative_to(target) and _is_output(real.relative_to(target), target, new):
                    raise OutputError(
                        f"{path} is an input of {study.name}, and a run in {request.out} would replace it. Copy it "
                        "out of that folder and correct its path, or write to another folder with --out."
                    )


def _is_output(name: Path, target: Path, new: Path | None) -> bool:
    last = find_record(target)
    is_table = name.parts[:-1] == ("tables",) and name.suffix == ".csv" and name.stem in declared()
    return is_table or bool(last and name.as_posix() in last.files) or bool(new and (new / name).is_file())


def author_hashes(study: Study, request: RunRequest) -> dict[str, str] | None:
    """Of the files, apart from the warehouse, that the report may read. None if they cannot all be hashed."""
    folder, models = request.study_file.parent / study.paper.text, request.out / "dbt" / "models"
    try:
        text = list(islice(folder.rglob("*"), MOST_TEXT_FILES + 1))
        if len(text) > MOST_TEXT_FILES or request.out.resolve().is_relative_to(folder.resolve()):
            return None
        paths = [path for path in text if path.is_file() and path.resolve().is_relative_to(folder.resolve())]
        ours = bundled("dbt_project") / "models"
        paths += [path for path in models.rglob("*.sql") if not (ours / path.relative_to(models)).exists()]
        if study.paper.previous is not None:
            paths += [request.study_file.parent / study.paper.previous / name for name in (RECORD, WAREHOUSE)]
        # A name alone can bring a warning, and so can the lack of the folder.
        names = [path.relative_to(folder).as_posix() for path in [folder, *text] if os.path.lexists(path)]
        return dict(sorted((dict.fromkeys(names, "") | _hashes(paths, request.study_file.parent)).items()))
    except (OSError, ValueError, RuntimeError):
        return None


def _hashes(paths: Iterable[Path], start: Path) -> dict[str, str]:
    start = start.absolute()
    return {
        (path.relative_to(start) if path.is_relative_to(start) else path).as_posix(): file_hash(path)
        for path in map(Path.absolute, paths)
    }
