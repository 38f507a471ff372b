"""The hashes of the files that a run reads."""

from collections.abc import Iterable
from pathlib import Path

from catchrate.check.suites import own_files
from catchrate.errors import DataError
from catchrate.execution.request import Request
from catchrate.load import input_files
from catchrate.reuse.fingerprint import file_hash
from catchrate.study import Study


def data_hashes(study: Study, request: Request) -> dict[str, str]:
    """Of the data files and the user's own rules."""
    folder = request.study_file.parent
    try:
        return _hashes(input_files(study, request.data), request.data) | _hashes(own_files(folder), folder)
    except OSError as error:
        raise DataError(
            f"{error.filename} cannot be read: {error.strerror}. "
            "Close any program that has it open, and check that you may read it."
        ) from None


def author_hashes(study: Study, request: Request) -> dict[str, str] | None:
    """Of the files, apart from the warehouse, that the report may read. None if they cannot all be hashed."""
    return None


def _hashes(paths: Iterable[Path], start: Path) -> dict[str, str]:
    start = start.absolute()
    return {
        (path.relative_to(start) if path.is_relative_to(start) else path).as_posix(): file_hash(path)
        for path in map(Path.absolute, paths)
    }
