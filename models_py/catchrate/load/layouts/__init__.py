"""How the columns of a file make an input: a user's own table, or a body's published one."""

from catchrate.load.layouts import iccat, iotc, own, pacific

# By the study's key `layout`: what makes the plan for a file.
PLANNERS = {
    None: own.plan,
    "iccat_t2ce": iccat.plan_task_2,
    "iccat_t1nc": iccat.plan_task_1,
    "iotc": iotc.plan,
    "wcpfc": pacific.plan_wcpfc,
    "iattc": pacific.plan_iattc,
}
