"""The analysis of deviance: what each term adds, in the order of the formula."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import nan

from scipy.special import chdtrc, fdtrc

from catchrate.stats.fitting.model import FittedPart
from catchrate.stats.fitting.submodels import Submodel, Submodels


@dataclass(frozen=True)
class DevianceRow:
    step: int
    term: str
    residual_df: int | None = None
    residual_deviance: float = nan
    df: int | None = None
    deviance: float = nan
    test: str | None = None
    statistic: float = nan
    p_value: float = nan
    robust_p_value: float = nan


def deviance_table(part: FittedPart, design_effects: Mapping[str, float] | None = None) -> Iterator[DevianceRow]:
    """The robust test divides a term's statistic by its design effect (Rao and Scott, 1984)."""
    component = part.component
    squares, submodels = component.by_least_squares, Submodels(component)
    steps = submodels.sequence(part.number)

    def left(model: Submodel) -> tuple[int, float]:
        return model.sets - model.parameters + len(model.dispersions), submodels.deviance(model)

    final_df, final = left(Submodel.of(component))
    names = ["null", *map(str, part.structure.formula.terms)]
    for step, (name, before, after) in enumerate(zip(names, [None, *steps], steps, strict=False)):
        if not (before and after):
            yield DevianceRow(step, name, *left(after)) if after else DevianceRow(step, name)
            continue
        df, gain = after.parameters - before.parameters, left(before)[1] - left(after)[1]
        divisors = 1, (design_effects or {}).get(name, 1)
        if df <= 0:
            yield DevianceRow(step, name, *left(after), df, gain)
        elif squares:
            ratio = gain / df / (final / final_df)
            p_values = (fdtrc(df, final_df, max(ratio, 0) / each) for each in divisors)
            yield DevianceRow(step, name, *left(after), df, gain, "F", ratio, *p_values)
        else:
            p_values = (chdtrc(df, max(gain, 0) / each) for each in divisors)
            yield DevianceRow(step, name, *left(after), df, gain, "chi-squared", gain, *p_values)
