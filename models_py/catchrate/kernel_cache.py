"""Where numba keeps the compiled kernels. Left alone, it would write them into the installed package.

numba stops with an error if a file of its cache is damaged, or if it has no room for one. So the files have checksums,
and both faults are looked for before numba starts. Either then costs only the time to compile again.
"""

import atexit
import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

_CHECKSUMS = "checksums.json"
_ROOM_BYTES = 1 << 20  # several times the largest kernel


def place_kernel_cache() -> None:
    """Point numba at a folder for this version of the kernels, in NUMBA_CACHE_DIR or else in the user's cache."""
    name = _folder_name()
    home = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("catchrate", appauthor=False) / "kernels")
    if home.name == name:  # the process that started this one has placed it
        return
    folder = home.absolute() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _remove_damaged_kernels(folder)
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(bytes(_ROOM_BYTES))
        atexit.register(_write_checksums, folder)
    except OSError:
        with suppress(OSError):  # with no room anywhere, the kernels that are compiled already can still be read
            folder = _temporary_copy(folder)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    if "numba" in sys.modules:  # a notebook imported it first
        import numba

        numba.config.reload_config()


def _folder_name() -> str:
    """A hash of the kernels' place and source, since numba misses a change to a kernel that another file calls."""
    stats = Path(__file__).parent / "stats"
    sources = (path.read_bytes() for path in sorted(stats.rglob("*.py")))
    compiled = (source for source in sources if re.search(rb"numba|kernel\r?\n", source))
    return hashlib.sha256(b"".join([bytes(stats), *compiled])).hexdigest()[:16]


def _checksums(folder: Path) -> dict[str, str]:
    """The present checksum of each of numba's files, by its path from the folder."""
    checksums = {}
    for path in folder.glob("*/*.nb[ic]"):  # not the drafts that another process is writing
        with suppress(OSError):  # another process may be replacing it
            checksums[path.relative_to(folder).as_posix()] = hashlib.sha256(path.read_bytes()).hexdigest()
    return checksums


def _write_checksums(folder: Path) -> None:
    draft = folder / f"{_CHECKSUMS}.{os.getpid()}"
    with suppress(OSError):
        draft.write_text(json.dumps(_checksums(folder)), encoding="utf-8")
        draft.replace(folder / _CHECKSUMS)


def _remove_damaged_kernels(folder: Path) -> None:
    """Remove the files of each kernel that has one without its checksum. They share a name up to a hyphen."""
    try:
        written = dict(json.loads((folder / _CHECKSUMS).read_bytes()))
    except (OSError, ValueError, TypeError):
        written = {}
    present = _checksums(folder)
    damaged = {name.partition("-")[0] for name, checksum in present.items() if written.get(name) != checksum}
    for name in present:
        if name.partition("-")[0] in damaged:
            (folder / name).unlink(missing_ok=True)


def _temporary_copy(folder: Path) -> Path:
    """A folder that lasts as long as this process, with the sound kernels of one that cannot be written to."""
    temporary = Path(tempfile.mkdtemp(prefix="catchrate-"))
    atexit.register(shutil.rmtree, temporary, ignore_errors=True)
    copy = temporary / folder.name
    for name in (*_checksums(folder), _CHECKSUMS):  # copytree would make the copy's folders read-only too
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            shutil.copyfile(folder / name, copy / name)
    _remove_damaged_kernels(copy)
    return copy
