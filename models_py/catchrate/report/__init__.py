"""The last stage: results.* → figures, the paper and its supplement, the assessment files and share/.

Its modules are imported late, since a run that has nothing to do must not wait for pandas and matplotlib.
"""

from collections.abc import Mapping, Sequence
from importlib import import_module

from catchrate.context import Context, Output
from catchrate.findings import Finding
from catchrate.study import Study
from catchrate.study.species import SeveralSpecies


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


def withhold_beside(ctx: Context, outputs: Sequence[Output], updated: Study) -> None:
    """Store which totals the report must withhold, beside these outputs and the last paper, which `updated` names."""
    from catchrate.report.privacy.beside import withhold

    withhold(ctx, outputs, updated)


def overview(ctx: Context, several: SeveralSpecies, outputs: Mapping[str, Output]) -> list[tuple[str, Finding]]:
    """Write the overview of several species, and return the stage and finding of each warning or failure."""
    from catchrate.report.overview import write_overview

    return write_overview(ctx, several, outputs)
