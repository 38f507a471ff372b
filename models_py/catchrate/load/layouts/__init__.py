"""How the columns of a file make an input: a user's own table, or a body's published one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from catchrate.load.layouts import iccat, iotc, own, pacific
from catchrate.load.layouts.published import DECLARED
from catchrate.load.plan import Plan, Request
from catchrate.load.readers.table import SourceTable


class Layout(NamedTuple):
    plan: Callable[[SourceTable, Request], Plan]
    headers: Sequence[str] = ()
    signs: Sequence[set[str]] = ()
    flags: Sequence[str] = ()  # the headers of its column of flags


# By the study's key `layout`: what makes the plan for a file.
PLANNERS = {
    None: own.plan,
    "iccat_t2ce": iccat.plan_task_2,
    "iccat_t1nc": iccat.plan_task_1,
    "iotc": iotc.plan,
    "wcpfc": pacific.plan_wcpfc,
    "iattc": pacific.plan_iattc,
}
LAYOUTS: dict[str | None, Layout] = {None: Layout(own.plan)}
for name in filter(None, PLANNERS):
    declared = DECLARED[name]
    LAYOUTS[name] = Layout(PLANNERS[name], declared.headers, list(map(set, declared.signs)), declared.flags)
