"""An output folder while one run has it."""

import errno
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from catchrate.errors import OutputError
from catchrate.output import swap
from catchrate.output.record import Record, find_record
from catchrate.reuse.fingerprint import folder_hashes
from catchrate.warehouse.database import FILE_NAME as WAREHOUSE
from catchrate.warehouse.database import LOCKED

PARTIAL = "partial"
SUGGESTIONS = "suggestions"
WORK = ".catchrate"

_FULL_BYTES = 1 << 20
_CONFIDENTIAL = (
    f"{WAREHOUSE}*",
    "tables/",
    "dbt/",
    "run.json",
    f"{PARTIAL}/",
    f"{swap.EDITED}/",
    f"{WORK}/",
    f"{SUGGESTIONS}/",
)
_NO_ROOM = re.compile("no space left on device|not enough space on the disk|disk quota exceeded|file too large", re.I)
_HELD_OPEN = ("conflicting lock", "already open", "used by another process", "different configuration")


@dataclass(frozen=True)
class OutputFolder:
    path: Path

    @property
    def work(self) -> Path:
        return self.path / WORK

    @property
    def new(self) -> Path:
        """Where the run writes until it is over."""
        return self.work / "new"

    @property
    def scratch(self) -> Path:
        """For files that last no longer than the run."""
        return self.work / "scratch"

    @property
    def cache(self) -> Path:
        return self.work / "cache"

    def publish(self, record: Record, target: Path) -> list[Path]:
        """Put what the run wrote in place. Returns where the user's changed files were put to keep them."""
        refuse_if_held_open(target)
        record.model_copy(update={"files": folder_hashes(self.new)}).write(self.new)
        return swap.swap(self.new, target, self.work)

    def remove_partial(self) -> list[Path]:
        """Clear away an unfinished run that a whole one has overtaken, unless some program is using it."""
        partial, kept = self.path / PARTIAL, []
        if find_record(partial):
            with suppress(OSError, OutputError):
                refuse_if_held_open(partial)
                kept = swap.swap(self.work / "nothing", partial, self.work)
                partial.rmdir()
        return kept

    def refuse_if_disk_is_full(self) -> None:
        if shutil.disk_usage(self.path).free < _FULL_BYTES:
            raise _unwritable(self.path, OSError(errno.ENOSPC, "No space left on device"))


@contextmanager
def claim(path: Path) -> Iterator[OutputFolder]:
    """Lock the folder and give the run an empty place to write. A fault of the disk becomes an OutputError."""
    folder = OutputFolder(path.absolute())
    try:
        folder.work.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            swap.undo(folder.work)
            _keep_out_of_git(folder.path)
            if folder.new.exists():
                shutil.rmtree(folder.new)
            folder.new.mkdir()
            try:
                yield folder
            finally:
                shutil.rmtree(folder.scratch, ignore_errors=True)
                if not swap.is_unfinished(folder.work):
                    shutil.rmtree(folder.new, ignore_errors=True)
    except (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise _unwritable(path, error) from error
    except Exception as error:  # dbt, pandoc and typst tell of a full disk in errors of their own
        if isinstance(error, OutputError) or not _NO_ROOM.search(str(error)):
            raise
        raise _unwritable(path, error) from error


def recover(path: Path) -> None:
    """Before reading a folder: bring back its last whole output, if a run was killed while replacing it."""
    folder = OutputFolder(path.parent if path.name == PARTIAL else path)
    if swap.is_unfinished(folder.work):
        with _locked(folder):
            swap.undo(folder.work)


def refuse_if_held_open(folder: Path) -> None:
    """A program that is writing to the old warehouse would go on to write its log beside the new one."""
    path = folder / WAREHOUSE
    if not path.is_file():
        return
    try:
        duckdb.connect(str(path.absolute()), read_only=True, config=LOCKED).close()
    except duckdb.Error as error:  # any other fault means a damaged file, which a run may replace
        if any(sign in str(error).lower() for sign in _HELD_OPEN):
            raise OutputError(
                f"{path} is open in another program or notebook, so it cannot be replaced.\n"
                "Close it there and run again, or write to another folder with --out."
            ) from None


@contextmanager
def _locked(folder: OutputFolder) -> Iterator[None]:
    # The operating system holds this lock, so it ends with the process however that ends.
    lock = FileLock(folder.work / "lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise OutputError(
            f"Another run is writing to {folder.path}. Wait for it to end, or write to another folder with --out."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _keep_out_of_git(folder: Path) -> None:
    """Add to .gitignore rather than replace it: the output folder may be the user's own project."""
    path = folder / ".gitignore"
    present = path.read_bytes() if path.exists() else b""
    if missing := [f"/{name}" for name in _CONFIDENTIAL if f"/{name}".encode() not in present.splitlines()]:
        lines = [""] * bool(present) + ["# Confidential files that catchrate writes", *missing, ""]
        with path.open("ab") as file:
            file.write("\n".join(lines).encode())


def _unwritable(folder: Path, error: Exception) -> OutputError:
    cause = str(error).partition("\n")[0]
    if isinstance(error, OSError) and error.strerror:
        cause = f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    if no_room := _NO_ROOM.search(str(error)):
        cause = no_room[0]
        advice = "Free some space on that disk, or write to another with --out."
    else:
        advice = "Close any program that has one of its files open, or name a folder that you may write to with --out."
    return OutputError(f"Cannot write to {folder}: {cause}.\nAny earlier output there is unchanged. {advice}")
