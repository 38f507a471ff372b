"""What a run tells its caller."""

from dataclasses import dataclass
from pathlib import Path

from catchrate.context import Notice


@dataclass(frozen=True)
class Outcome:
    out: Path  # the folder that was written: the output folder, or partial/ in it
    failed: tuple[Notice, ...]  # work that could not be done
    warnings: tuple[Notice, ...]
    reused: tuple[str, ...]  # stages and analyses that were taken from an earlier run
    kept: tuple[Path, ...]  # where files that the user had changed were moved to
    unchanged: bool = False  # nothing had changed since the last run, so its output stands
