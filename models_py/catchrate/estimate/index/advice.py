"""What an analysis already has and what it can take: the values from which the catalogue chooses its advice.

Advice must never name a term that is there, or one that would be refused. A term that selection removed is still
there, so these functions read the formulas as the study writes them, and not those that were fitted.
"""

from collections.abc import Iterable

import numpy as np
from pydantic import ValidationError
from scipy import sparse

from catchrate.estimate.fits import Tables
from catchrate.findings import Finding
from catchrate.stats import FAMILIES
from catchrate.stats.design.sample import UNSEEN, Category, Columns, Sample, numbers_of, value_within
from catchrate.stats.prediction.reference import has_sets
from catchrate.stats.terms.formula import Formula
from catchrate.study.sections.analyses import Analysis

FEWEST_VALUES = 3  # that a smooth needs
SMOOTH_DF = 9  # the most degrees of freedom of a smooth with the usual knots


def other_families(analysis: Analysis, sample: Sample, wanted: Iterable[str]) -> list[str]:
    """Those of the wanted families that could take the place of the analysis's own, with no other change to it."""
    written = {key: getattr(analysis, key) for key in analysis.model_fields_set}
    allowed = []
    for family in wanted:
        try:
            Analysis.model_validate(written | {"family": family})
        except ValidationError:
            continue
        if family != analysis.family and (sample.is_whole or FAMILIES[family].response != "counts"):
            allowed.append(family)
    return allowed


def written_for(analysis: Analysis, part: str) -> tuple[str, Formula]:
    """The key of the study that gives a part of the model its terms, and the terms that it gives."""
    if analysis.binomial_formula and part == FAMILIES[analysis.family].binomial_part:
        return "binomial_formula", analysis.formulas[1]
    return "formula", analysis.formulas[0]


def smooth_to_try(formula: Formula, column: str, columns: Columns) -> dict[str, object] | None:
    """Where s(column) can be made and would bend more than the formula's curve: the spline that it would replace."""
    terms = [term for term in formula.terms if column in term.columns]
    splines = [variable for term in terms for variable in term.variables if variable.column == column and variable.df]
    if any(term.is_smooth for term in terms) or any(spline.df >= SMOOTH_DF for spline in splines):
        return None
    return {"replaces": splines[:1]} if len(np.unique(numbers_of(columns[column]))) >= FEWEST_VALUES else None


def splits_the_years(column: Category, year: Category) -> bool:
    """Whether some years share no level of a category with the others, so that a term for it would be confounded."""
    known = column.codes != UNSEEN
    fished = sparse.csr_array((np.ones(known.sum()), (column.codes[known], year[known].tidy().codes)))
    return bool(sparse.csgraph.connected_components(fished.T @ fished)[0] > 1)


def interaction_with_year(analysis: Analysis, sample: Sample, columns: Columns, column: str) -> dict[str, bool]:
    """What would stand in the way of adding `year * column` to the formula."""
    is_default, has_positions = "index" not in analysis.model_fields_set, {"lat", "lon"} <= set(columns)
    weighs_areas = column == "area" and (is_default or analysis.index == "area_weighted")
    terms = [term for formula in analysis.formulas for term in formula.terms]
    return {
        "is_written": any({"year", column} <= set(term.columns) for term in terms),
        "follows_year": value_within(columns[column], sample.year) is not None,
        "needs_weights": weighs_areas and not has_positions and analysis.area_weights is None,
        "has_gaps": weighs_areas and not has_sets(sample, "area").all(),
        "may_be_places": is_default and has_positions and column not in ("area", "month", "quarter", "vessel"),
    }


def recorded(sample: Sample, name: str) -> frozenset[str]:
    """The columns of the file from which this one is made."""
    sources = sample.made_from.get(name, frozenset()) - {name}
    return frozenset().union(*(recorded(sample, each) for each in sources)) or frozenset([name])


def goes_with_position(sample: Sample, name: str) -> bool:
    """Whether a column is made from the position, with or without the time. A grid's cells must then have it."""
    sources = recorded(sample, name)
    return sources <= {"lat", "lon", "date", "year", "month", "quarter"} and bool(sources & {"lat", "lon"})


def needed_in_grid(sample: Sample, names: Iterable[str]) -> list[str]:
    """Those of a model's columns for which an index over a grid would be refused if its cells lacked them."""
    return [name for name in names if name not in ("lat", "lon", "area") and goes_with_position(sample, name)]


def for_the_logbook(tables: Tables, columns: list[str]) -> Tables:
    """The tables of an analysis whose model must also predict a logbook that has only these columns.

    A finding whose advice adds a term has the value `logbook`, which is None until it is given here.
    """

    def told(text: str) -> str:
        finding = Finding.from_json(text)
        if "logbook" not in finding.values:
            return text
        return Finding(finding.code, **finding.values | {"logbook": columns}).json

    return tables | {
        name: tables[name].assign(finding=tables[name]["finding"].map(told))
        for name in tables.keys() & {"fit_checks", "warnings"}
    }
