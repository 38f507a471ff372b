"""Work that is kept in the output folder under a hash of all that it was made from."""

from __future__ import annotations

import json
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from catchrate.reuse.fingerprint import fingerprint, folder_hashes

if TYPE_CHECKING:
    import pandas as pd

    Compute = Callable[[], dict[str, pd.DataFrame]]

_SEAL = "seal.json"


class NoCache:
    def tables(self, label: str, inputs: Sequence[object], compute: Compute) -> dict[str, pd.DataFrame]:
        return compute()


class FolderCache:
    """Each entry is a folder, sealed last with its files' hashes: a half-written or altered one is never used."""

    def __init__(self, folder: Path, version: object) -> None:
        self._folder = folder
        self._version = fingerprint(version)
        self._used_tables: set[Path] = set()
        self.reused: list[str] = []

    def restore(self, stage: str, inputs: object, destination: Path) -> bool:
        """Copy out the files as they were after a stage, if it last ran on the same inputs."""
        entry = self._entry(stage, inputs)
        if not _is_whole(entry):
            return False
        shutil.copytree(entry / "files", destination, dirs_exist_ok=True)
        return True

    def keep(self, stage: str, inputs: object, source: Path) -> None:
        """Keep the files as they are after a stage, in place of that stage's last ones."""
        entry = self._entry(stage, inputs)
        shutil.rmtree(entry.parent, ignore_errors=True)
        shutil.copytree(source, entry / "files", dirs_exist_ok=True)
        _seal(entry)

    def tables(self, label: str, inputs: Sequence[object], compute: Compute) -> dict[str, pd.DataFrame]:
        import pandas as pd

        entry = self._entry("tables", [label, inputs])
        if not _is_whole(entry):
            tables = compute()
            shutil.rmtree(entry, ignore_errors=True)
            (entry / "files").mkdir(parents=True, exist_ok=True)
            (entry / "files" / "names.json").write_text(json.dumps(list(tables)), encoding="utf-8")
            for number, table in enumerate(tables.values()):
                table.to_parquet(entry / "files" / f"{number}.parquet", index=False)
            _seal(entry)
            del tables
        elif entry not in self._used_tables:
            self.reused.append(label)
        self._used_tables.add(entry)
        # New tables are read back too, so that a rerun is given exactly what the first run was.
        names = json.loads((entry / "files" / "names.json").read_text(encoding="utf-8"))
        return {name: pd.read_parquet(entry / "files" / f"{number}.parquet") for number, name in enumerate(names)}

    def forget_replaced_tables(self) -> None:
        """If this run asked for any tables, drop those that it did not ask for."""
        if self._used_tables:
            for entry in set((self._folder / "tables").glob("*")) - self._used_tables:
                shutil.rmtree(entry, ignore_errors=True)

    def _entry(self, kind: str, inputs: object) -> Path:
        return self._folder / kind / fingerprint(self._version, inputs)[:32]


def _seal(entry: Path) -> None:
    (entry / _SEAL).write_text(json.dumps(folder_hashes(entry / "files")), encoding="utf-8")


def _is_whole(entry: Path) -> bool:
    try:
        return json.loads((entry / _SEAL).read_text(encoding="utf-8")) == folder_hashes(entry / "files")
    except (OSError, ValueError):
        return False
