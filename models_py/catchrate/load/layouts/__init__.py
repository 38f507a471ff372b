"""How the columns of a file make an input: a user's own table, or a body's published one."""

from collections.abc import Callable
from dataclasses import dataclass

from catchrate.load.layouts import iattc, iccat_t1nc, iccat_t2ce, iotc, own, wcpfc
from catchrate.load.readers.table import SourceTable
from catchrate.load.request import Plan, Request


@dataclass(frozen=True)
class Layout:
    headers: tuple[str, ...]  # some that its files have
    plan: Callable[[SourceTable, Request], Plan]


LAYOUTS: dict[str | None, Layout] = {
    None: Layout((), own.plan),
    "iccat_t2ce": Layout(iccat_t2ce.HEADERS, iccat_t2ce.plan),
    "iccat_t1nc": Layout(iccat_t1nc.HEADERS, iccat_t1nc.plan),
    "iotc": Layout(iotc.HEADERS, iotc.plan),
    "wcpfc": Layout(wcpfc.HEADERS, wcpfc.plan),
    "iattc": Layout(iattc.HEADERS, iattc.plan),
}
