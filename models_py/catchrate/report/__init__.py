"""The last stage: results.* → figures, the paper and its supplement, the assessment files and share/.

Its modules are imported late, since a run that has nothing to do must not wait for pandas and matplotlib.
"""

from importlib import import_module

from catchrate.context import Context
from catchrate.findings import Finding


def preload() -> None:
    import_module("catchrate.report.assembly")
    import_module("matplotlib.figure")


def draw_early(ctx: Context) -> None:
    """Put in the cache the figures that need no estimate."""
    from catchrate.report.assembly import draw_the_records

    draw_the_records(ctx)


def report(ctx: Context) -> list[tuple[str, str, Finding]]:
    """Write the files, and return the stage, subject and finding of each warning or failure."""
    from catchrate.report.assembly import assemble

    return assemble(ctx)
