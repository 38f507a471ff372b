"""The working group's questions about each index. A check that cannot be made says so, and fails nothing else."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from catchrate.context import Context
    from catchrate.estimate.fits import Fits


def run_checks(ctx: Context, fits: Fits) -> None:
    # Imported here, so that a worker that only refits does not load the warehouse's libraries.
    from catchrate.estimate.checks.questions import check_analysis

    for planned in ctx.study.planned:
        check_analysis(ctx, fits, planned)
