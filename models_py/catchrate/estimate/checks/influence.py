"""The tables of each term's influence, which every fit has."""

import numpy as np
import pandas as pd

from catchrate.stats.diagnostics.distribution import distribution_of
from catchrate.stats.diagnostics.influence import Influence, influences_in
from catchrate.stats.fitting.model import FittedModel


def influence_tables(fit: FittedModel) -> dict[str, pd.DataFrame]:
    years = fit.sample.years
    influence, classes = [], []
    for part in fit.parts:
        for each in influences_in(fit, part):
            label = {"part": part.name, "term": each.name}
            influence.append(pd.DataFrame(label | {"year": years} | _values(each)))
            found = distribution_of(each, fit.sample)
            year, place = np.indices(found.sets.shape).reshape(2, -1)
            with np.errstate(invalid="ignore"):
                shares = found.sets / found.sets.sum(axis=1, keepdims=True)
            columns = {"kind": found.kind, "position": place + 1, "label": np.array(found.labels, object)[place]}
            columns |= {"effect": found.effects[place], "year": years[year]}
            classes.append(pd.DataFrame(label | columns | {"sets": found.sets.ravel(), "share": shares.ravel()}))
    return {"influence": pd.concat(influence), "influence_classes": pd.concat(classes)} if influence else {}


def _values(influence: Influence) -> dict[str, object]:
    with np.errstate(over="ignore"):
        values = np.append(np.exp(influence.delta), influence.overall)
    values[~np.isfinite(values)] = np.nan
    return {"influence": values[:-1], "overall": values[-1], "note": influence.note}
