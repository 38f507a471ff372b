"""How the columns of a file make an input: a user's own table, or a body's published one."""

from collections.abc import Callable
from dataclasses import dataclass

from catchrate.load.layouts import iattc, iccat, iotc, own, wcpfc
from catchrate.load.plan import Plan, Request
from catchrate.load.readers.table import SourceTable


@dataclass(frozen=True)
class Layout:
    headers: tuple[str, ...]  # some that its files have
    plan: Callable[[SourceTable, Request], Plan]


LAYOUTS: dict[str | None, Layout] = {
    None: Layout((), own.plan),
    "iccat_t2ce": Layout(iccat.TASK_2_HEADERS, iccat.plan_task_2),
    "iccat_t1nc": Layout(iccat.TASK_1_HEADERS, iccat.plan_task_1),
    "iotc": Layout(iotc.HEADERS, iotc.plan),
    "wcpfc": Layout(wcpfc.HEADERS, wcpfc.plan),
    "iattc": Layout(iattc.HEADERS, iattc.plan),
}
