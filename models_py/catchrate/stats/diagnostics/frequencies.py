"""How many sets caught how much, against what the model expects."""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.fitting.model import FittedModel

MOST_SINGLE_COUNTS = 40
CLASSES = 20


@dataclass(frozen=True)
class Frequencies:
    """The first class is no catch, and the last is open."""

    catch_from: np.ndarray
    catch_to: np.ndarray
    observed: np.ndarray
    expected: np.ndarray


def frequencies_of(fit: FittedModel) -> Frequencies:
    catch = fit.design.catch
    whole, positive = fit.sample.is_whole, catch[catch > 0]
    low, top = np.quantile(positive, [0.05, 0.99])
    if whole and top <= MOST_SINGLE_COUNTS:
        tops = np.arange(np.ceil(top) + 1)
    else:
        edges = np.geomspace(1 if whole else low, top, CLASSES)
        tops = np.unique([0, *(np.round(edges) if whole else [float(f"{edge:.2g}") for edge in edges])])
    etas = [component.objective.etas(component.point) for component in fit.components]
    first, last = fit.components[0], fit.components[-1]
    nothing = first.likelihood.cdf(np.zeros(len(catch)), etas[0], first.dispersions)
    at_most = [nothing.sum()]
    for before, edge in zip(tops, tops[1:], strict=False):
        counted = last.likelihood.whole_numbers
        amount = np.full(len(catch), edge + 0.5 * (whole and not counted))
        if counted and edge == before + 1:  # far quicker than the distribution function
            logliks = last.likelihood.derivatives(amount, etas[-1], last.dispersions).value
            at_most.append(at_most[-1] + np.exp(logliks).sum())
        else:
            chance = last.likelihood.cdf(amount, etas[-1], last.dispersions)
            at_most.append(np.sum(chance if first is last else nothing + (1 - nothing) * chance))
    observed = np.bincount(np.searchsorted(tops, catch), minlength=len(tops) + 1)
    expected = np.maximum(np.diff([0, *at_most, len(catch)]), 0)
    return Frequencies(np.append(0, tops + whole), np.append(tops, np.nan), observed, expected)
