"""Work that is kept in the output folder under a hash of all that it was made from.

There is one kind of entry: a folder of files, sealed last with their hashes, so that a half-written or altered one is
never used. The warehouse after a stage, an analysis's tables and a figure are each such an entry.
"""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from catchrate.reuse.fingerprint import fingerprint, folder_hashes

if TYPE_CHECKING:
    import pandas as pd

    Compute = Callable[[], dict[str, pd.DataFrame]]

_SEAL = "seal.json"


class NoCache:
    def find(self, inputs: object) -> Path | None:
        return None

    def keep(self, inputs: object, write: Callable[[Path], object]) -> None:
        pass

    def tables(self, label: str, inputs: Sequence[object], compute: Compute) -> dict[str, pd.DataFrame]:
        return compute()


class FolderCache:
    """The entries of one stage."""

    def __init__(self, folder: Path, version: object) -> None:
        self._folder = folder
        self._version = fingerprint(version)
        self._used: set[Path] = set()
        self.reused: list[str] = []  # the labels of tables that an earlier run made

    def find(self, inputs: object) -> Path | None:
        """The folder that was kept for these inputs, if there is one and it is whole."""
        entry = self._entry(inputs)
        if _whole_files(entry) is None:
            return None
        self._used.add(entry)
        return entry / "files"

    def keep(self, inputs: object, write: Callable[[Path], object]) -> None:
        """Keep what `write` puts in the folder that it is given."""
        entry = self._entry(inputs)
        draft = entry.with_suffix(f".{os.getpid()}")  # a helper may be making the same entry
        shutil.rmtree(draft, ignore_errors=True)
        (draft / "files").mkdir(parents=True)
        write(draft / "files")
        hashes = folder_hashes(draft / "files")
        (draft / _SEAL).write_text(json.dumps(hashes), encoding="utf-8")
        if _whole_files(entry) != hashes:  # the same entry stays, since another process may be reading it
            shutil.rmtree(entry, ignore_errors=True)
        try:
            draft.rename(entry)
        except OSError:
            if not entry.exists():
                raise
            shutil.rmtree(draft, ignore_errors=True)
        self._used.add(entry)

    def tables(self, label: str, inputs: Sequence[object], compute: Compute) -> dict[str, pd.DataFrame]:
        key = fingerprint(label, inputs)
        asked_before = self._entry(key) in self._used
        if not self.find(key):
            self.keep(key, lambda folder: _write_tables(compute(), folder))
        elif not asked_before:
            self.reused.append(label)
        # New tables are read back too, so that a rerun is given exactly what the first run was.
        return _read_tables(self._entry(key) / "files")

    def forget_unused(self) -> None:
        keep_only(self._folder, {entry.name for entry in self._used})

    def _entry(self, inputs: object) -> Path:
        return self._folder / fingerprint(self._version, inputs)[:32]


def keep_only(folder: Path, names: Collection[str]) -> None:
    """Remove the other folders in it."""
    for path in folder.glob("*"):
        if path.name not in names:
            shutil.rmtree(path, ignore_errors=True)


def _whole_files(entry: Path) -> dict[str, str] | None:
    """The hashes of an entry's files, or None unless they are those of its seal."""
    try:
        sealed = json.loads((entry / _SEAL).read_text(encoding="utf-8"))
        return sealed if sealed == folder_hashes(entry / "files") else None
    except (OSError, ValueError):
        return None


def _write_tables(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    (folder / "names.json").write_text(json.dumps(list(tables)), encoding="utf-8")
    for number, table in enumerate(tables.values()):
        table.to_parquet(folder / f"{number}.parquet", index=False)


def _read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    import pandas as pd

    names = json.loads((folder / "names.json").read_text(encoding="utf-8"))
    return {name: pd.read_parquet(folder / f"{number}.parquet") for number, name in enumerate(names)}
