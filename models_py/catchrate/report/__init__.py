"""The last stage: results.* → figures, the paper and its supplement, the assessment files and share/."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from catchrate.context import Context, Notice


def preload() -> None:
    import_module("catchrate.report.assembly")
    import_module("matplotlib.figure")


def head_start(ctx: Context) -> None:
    from catchrate.report.assembly import draw_the_records

    draw_the_records(ctx)


def report(ctx: Context) -> list[Notice]:
    from catchrate.report.assembly import assemble  # only now: its modules are imported for other ends too

    return assemble(ctx)
