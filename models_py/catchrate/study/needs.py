"""The optional columns that a study needs its files to have."""

from catchrate.study.columns import READ, REQUIRED
from catchrate.study.expressions import columns_in
from catchrate.study.model import Study


def columns_needed(study: Study, kind: str) -> set[str]:
    """Of our own columns, those that an input of this kind could do without if the study did not use them."""
    return (_used(study, kind) & READ.get(kind, {}).keys()) - set(REQUIRED.get(kind, ()))


def _used(study: Study, kind: str) -> set[str]:
    if kind == "sets":
        return study.columns_used
    if kind != "logbook":
        return set()
    used = {name for rule in study.areas.values() for name in columns_in(rule)}
    for estimate in study.catch.estimates.values() if study.catch else ():
        if estimate.method == "logbook":
            used.add("catch")
        if estimate.method == "model" and estimate.analysis:
            terms = [term for formula in study.analyses[estimate.analysis].formulas for term in formula.terms]
            used |= {name for term in terms if not term.random for name in term.columns}
    for name, column in reversed(study.derived.items()):
        used |= column.columns if {name, name.lower()} & used else set()
    return used
