"""MOVED (temporary bridge: use summary.latent_terms)"""

from types import SimpleNamespace

import numpy as np

from catchrate.stats.summary.latent_terms import fitted_terms, latent_findings


def spreads_in(part):
    return (each for each in fitted_terms(part) if each.term.groups)


def group_effects_in(part):
    for each in spreads_in(part):
        rows = list(each.term.summary(each))
        yield SimpleNamespace(term=str(each.term), **{k: np.array([row[k] for row in rows]) for k in rows[0]})


def group_remarks(part):
    return [str(each) for each in latent_findings(part)]
