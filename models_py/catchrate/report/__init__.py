"""The last stage: results.* → figures, the paper and its supplement, the assessment files and share/."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from catchrate.context import Context, Notice


def report(ctx: Context) -> list[Notice]:
    from catchrate.report.assembly import assemble  # only now: a worker that draws figures needs little of it

    return assemble(ctx)
