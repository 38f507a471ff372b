"""The load stage: files → raw.*. It alone decides what a cell means."""

from __future__ import annotations

from typing import TYPE_CHECKING

from catchrate.load.files import input_files

if TYPE_CHECKING:
    from catchrate.context import Context

__all__ = ["input_files", "load"]


def load(ctx: Context) -> None:
    from catchrate.load.inputs import load_inputs  # only now: a rerun that reuses this stage needs just input_files

    load_inputs(ctx.db, ctx.study, ctx.data_folder)
