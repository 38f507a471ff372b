"""Where a fit begins. No start depends on the coding or the units."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.special import logit

from catchrate.stats.design.separation import Separation
from catchrate.stats.families import PRESENCE, presence
from catchrate.stats.fitting.newton import maximize
from catchrate.stats.fitting.objective import Objective, Parameters

ROUGH = 1.0  # tolerance of the fits that only give a start
EDGE = 0.05  # the share of the sets at which an edge start has π above a half
STEEP = 8.0  # its change in the logit for each standard deviation of the number


def plain_start(objective: Objective) -> Parameters:
    """Every set is given the overall rate."""
    design, likelihood = objective.design, objective.likelihood
    coefficients = np.zeros((len(likelihood.parts), design.coding.size + 1))
    for row, structure in zip(coefficients, objective.structures, strict=True):
        weights = design.weights * design.per_row(structure.active)
        if weights.any() and structure.part.odds:
            share = np.clip(np.average(design.catch == 0, weights=weights), 0.01, 0.99)
            row[0] = structure.part.odds * logit(share)
        elif weights.any():
            row[0] = np.log(weights @ design.catch / (weights @ np.exp(design.offset)))
    return Parameters(coefficients, np.array([each.start + each.scaling * objective.log_mean_catch for each in likelihood.dispersions]))


def cold_starts(objective: Objective) -> Iterator[Parameters]:
    """A zero-inflated likelihood can have a maximum for each way of sharing out the zeros between its parts."""
    if objective.likelihood.uninflated is None:
        random = objective.structures[0].random_terms  # then a fit without them is a cheap way to come near
        yield (
            _rough(Objective(objective.design, objective.likelihood, objective.structures))
            if random
            else plain_start(objective)
        )
        return
    counts = _without_inflation(objective)
    zero_part = objective.structures[1]
    opposite = Separation(-zero_part.separation.columns, -zero_part.separation.patterns)
    as_presence = replace(zero_part, part=PRESENCE, separation=opposite)
    zeros = -_rough(Objective(objective.design, presence.LIKELIHOOD, [as_presence])).coefficients[0]
    level = np.zeros_like(zeros)
    level[0] = 1
    shape = zeros - level * np.average(objective.design.expand(objective.design.table(zeros)))
    for coefficients in (zeros - level, -2 * level, 2 * shape - 3 * level, -shape - 3 * level):
        yield Parameters(np.array([counts.coefficients[0], coefficients]), counts.dispersions)


def edge_starts(objective: Objective) -> Iterator[Parameters]:
    """Extra zeros that are confined to one end of a number, where π is too steep for a cold start to find."""
    design, structure, counts = objective.design, objective.structures[1], _without_inflation(objective)
    blocks = (design.coding.blocks[term] for term in structure.terms[1:])
    columns = [block.first_column + i for block in blocks if not block.categories for i in range(len(block.features))]
    for column, sign in product(columns, (1, -1)):
        slope = np.zeros_like(counts.coefficients[0])
        slope[column] = sign
        values = design.expand(design.table(slope))[design.per_row(structure.active)]
        if spread := values.std():
            slope[0] = -np.quantile(values, 1 - EDGE)
            yield Parameters(np.array([counts.coefficients[0], slope * STEEP / spread]), counts.dispersions)


def _without_inflation(objective: Objective) -> Parameters:
    assert objective.likelihood.uninflated
    return _rough(Objective(objective.design, objective.likelihood.uninflated, objective.structures[:1]))


def _rough(objective: Objective) -> Parameters:
    return maximize(objective, plain_start(objective), ROUGH).point
