"""The test of spatial pattern in a fit's residuals, in plain words."""

from collections.abc import Iterator, Sequence

from catchrate.estimate.fit_checks import Check
from catchrate.stats.design.formula import Field
from catchrate.stats.design.sample import Columns
from catchrate.stats.diagnostics.spatial_pattern import SpatialPattern, real_patterns, spatial_patterns
from catchrate.stats.fitting.model import FittedModel


def checks_of_space(fit: FittedModel, others: Columns, cluster: str | None) -> Iterator[Check]:
    """`others` are columns that the sample lacks, for the same sets."""
    if not {"lat", "lon"} <= {*others, *fit.sample.columns}:
        return
    if not (patterns := spatial_patterns(fit, others, cluster)):
        yield Check("spatial", None, "The sets lie in too few places to test their residuals for a spatial pattern.")
    elif real := real_patterns(patterns):
        yield Check("spatial", False, f"{_finding(real)} {_advice(fit, real)}", real[0].sd, 0)
    else:
        largest = max(each.sd for each in patterns)
        yield Check("spatial", True, "The residuals show no spatial pattern that matters.", largest, 0)


def _finding(real: Sequence[SpatialPattern]) -> str:
    kinds = {
        (True,): "changes from year to year",
        (False,): "lasts through the years",
        (False, True): "partly lasts and partly changes from year to year",
    }
    kind = kinds[tuple(sorted({each.yearly for each in real}))]
    return (
        f"The residuals have a spatial pattern that {kind}: catch rates "
        f"in {real[0].degrees:g}° squares depart from the model's with a standard deviation of {real[0].sd:.2f} on "
        "the log scale, so a change in where the fleet fishes could pass for a change in the stock."
    )


def _advice(fit: FittedModel, real: Sequence[SpatialPattern]) -> str:
    if not fit.model.has_field:
        return "Try adding field() + field(year) to the formula, and compare the two indices."
    for pattern in real:
        part = next(part for part in fit.parts if part.name == pattern.part).structure
        fields = {term.by for term in part.formula.terms if isinstance(term, Field)}
        if (by := "year" if pattern.yearly else None) not in fields:
            return f"Try adding {Field.of(by)} to {'binomial_formula' if part.part.odds else 'the formula'}."
    return "The mesh may be too coarse to follow it: try more knots."
