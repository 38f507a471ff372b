"""What is reported of a fitted model: coefficients, analysis of deviance, partial effects and latent terms."""

from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.summary.coefficients import coefficient_table, deviance_table
from catchrate.stats.summary.effects import effects_in
from catchrate.stats.summary.latent_terms import latent_rows
from catchrate.stats.terms.latent import Row
from catchrate.stats.uncertainty.wald import ClusterScores


def summary_tables(fit: FittedModel) -> dict[str, list[Row]]:
    """The rows of each result table that describes the fit, by the table's name. A table with no rows is left out."""
    tables: dict[str, list[Row]] = {"coefficients": [], "deviance": [], "effects": []}
    scores = {id(component): ClusterScores(component, fit.sample) for component in fit.components}
    for part in fit.parts:
        own, named = scores[id(part.component)], {"part": part.name}
        coefficients = list(coefficient_table(part, own))
        tables["coefficients"] += [named | vars(row) for row in coefficients]
        tables["deviance"] += [named | vars(row) for row in deviance_table(part, coefficients)]
        tables["effects"] += [named | row for effect in effects_in(part, own) for row in effect.rows()]
    for table in dict.fromkeys(term.table for part in fit.parts for term in part.structure.latent_terms):
        tables[table] = latent_rows(fit, table)
    return {name: rows for name, rows in tables.items() if rows}
