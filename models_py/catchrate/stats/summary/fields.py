"""MOVED (temporary bridge: use summary.latent_terms)"""

from types import SimpleNamespace

from catchrate.stats.summary.latent_terms import fitted_terms


def fields_in(part):
    own = [each for each in fitted_terms(part) if each.term.table == "fields"]
    return iter([SimpleNamespace(term=str(each.term), **row) for each in own for row in each.term.summary(each)])


def field_remarks(part):
    return []
