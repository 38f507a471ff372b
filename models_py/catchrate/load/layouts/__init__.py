"""How the columns of a file make an input: a user's own table, or a body's published one."""

from catchrate.load.layouts import iattc, iccat, iotc, own, wcpfc
from catchrate.load.layouts.published import Layout

# By the study's key `layout`, in the order in which `init` tries their signs.
LAYOUTS: dict[str | None, Layout] = {
    None: Layout(own.plan),
    "iccat_t2ce": iccat.TASK_2,
    "iccat_t1nc": iccat.TASK_1,
    "iotc": iotc.LAYOUT,
    "wcpfc": wcpfc.LAYOUT,
    "iattc": iattc.LAYOUT,
}
