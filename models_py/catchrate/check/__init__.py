"""The check stage: raw.* → raw.failures. It alone decides what valid means."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from catchrate.context import Context


def check(ctx: Context) -> None:
    from catchrate.check.judging import judge_inputs  # only now: a rerun that reuses this stage needs no pandas

    judge_inputs(ctx)
