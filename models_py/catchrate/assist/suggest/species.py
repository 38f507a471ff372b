"""Telling from their names which columns hold the catch of other species."""

import re
from collections.abc import Iterable

from catchrate.study import Study
from catchrate.vocabulary import TAXA

# By FAO code, the names that a header may give a species beside those in TAXA. They win over those.
_MORE_NAMES = {
    "bft": ("bluefin",),
    "sbf": ("sbt",),
    "bum": ("blz",),
    "sai": ("sailfish", "sfa"),
    "ssp": ("spearfish",),
    "dol": ("dorado",),
    "lec": ("escolar",),
    "oil": ("oilfish",),
    "lag": ("opah", "moonfish"),
    "sma": ("mako", "mak"),
    "dgs": ("dogfish", "spiny dogfish"),
    "hap": ("halibut", "pacific halibut"),
    "sab": ("sablefish",),
}
_MEASURES = {"kg", "t", "mt", "tonnes", "lb", "lbs", "n", "no", "num", "number", "count", "w", "wt", "weight", "c"}
_FILLERS = {*_MEASURES, "catch", "caught", "landings", "landed", "ret", "retained", "kept", "total", "tuna", "shark"}


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def stem(name: str) -> str:
    """A column's name without its unit and the like: alb for ALB_kg."""
    return "_".join(word for word in words(name) if word not in _FILLERS) or name


def _squeezed(name: str) -> str:
    return re.sub(r"(tuna|shark)s?$", "", stem(name).replace("_", "").lower())


# A column of all sharks may hold the study's own.
_NAMES = [*((code.lower(), taxon.names) for code, taxon in TAXA.items() if code != "SKH"), *_MORE_NAMES.items()]
_CODES = {_squeezed(name): code for code, names in _NAMES for name in (code, *names)}


def code_of(name: str) -> str | None:
    return _CODES.get(_squeezed(name))


def is_own(study: Study, names: Iterable[str]) -> bool:
    """Whether a column that goes by these names holds the study's species, in any unit or fate."""
    species = study.species
    headers = [header for source in study.inputs.sets.sources for header in source.columns.get("catch", ())]
    own = [name for name in ("catch", species.code, species.name, species.scientific, *headers) if name]
    known = {code_of(name) or _squeezed(name) for name in own} - {""}
    return any((code_of(name) or _squeezed(name)) in known or _leading_code(name) in known for name in names)


def _leading_code(name: str) -> str:
    """As in SMA_DISC."""
    first = next(iter(words(name)), "")
    return first if len(first) == 3 and first.isalpha() else ""


def measure_of(name: str) -> str:
    """What follows the species in a column's name, such as kg."""
    return " ".join(word for word in words(name) if word in _MEASURES)
