"""Compiled templates in the user's cache. Each file has a checksum, since damaged bytecode may load and run wrongly."""

import os
import zlib
from contextlib import suppress
from pathlib import Path


def read_compiled(path: Path) -> bytes | None:
    """What `write_compiled` was given, or None if the file is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[4:]
    return content if content and stored[:4] == _checksum(content) else None


def write_compiled(path: Path, content: bytes) -> None:
    """If the file cannot be written, the next run compiles again."""
    draft = path.with_suffix(f".{os.getpid()}")
    with suppress(OSError):
        try:
            draft.write_bytes(_checksum(content) + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)
