"""Figures and documents that an earlier run made from the same content, and so need not be made again."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from catchrate.context import Cache

Files = dict[str, bytes]  # by suffix


def kept_or_made(
    cache: Cache, keys: Sequence[object], make: Callable[[list[int]], Iterable[Files | Exception]]
) -> list[Files | Exception]:
    """The files for each key. `make` is given the positions of those that the cache lacks. A failure is not kept."""
    outcomes: dict[int, Files | Exception] = {
        position: {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
        for position, key in enumerate(keys)
        if (folder := cache.find(key))
    }
    lacking = [position for position in range(len(keys)) if position not in outcomes]
    for position, outcome in zip(lacking, make(lacking), strict=True):
        outcomes[position] = outcome
        if not isinstance(outcome, Exception):
            cache.keep(keys[position], partial(_write, outcome))
    return [outcomes[position] for position in range(len(keys))]


def _write(files: Files, folder: Path) -> None:
    for name, content in files.items():
        (folder / name).write_bytes(content)
