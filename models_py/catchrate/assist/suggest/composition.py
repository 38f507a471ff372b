"""The columns that `suggest targeting` works on. Those that the study does not declare are looked for in its file."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from catchrate.assist.suggest import species
from catchrate.errors import CatchrateError
from catchrate.load.files import files_of, shown
from catchrate.load.readers import open_tables
from catchrate.load.readers.header import bare
from catchrate.study import Study
from catchrate.study.columns import READ
from catchrate.words import did_you_mean

_TRIP = re.compile(r"(trip|cruise|voyage)(id|no|number|num|code|key)?")


@dataclass(frozen=True)
class SpeciesComposition:
    species: list[str]
    own: list[str]  # columns that were left out, as the study's own species
    trip: str
    to_declare: dict[str, Any]  # for inputs.sets


def undeclared_headers(study: Study, data_folder: Path) -> dict[str, str]:
    """The headers that every file of sets has and the study does not read, by the names that they would have."""
    given, headers = study.inputs.sets, []
    taken = [*study.column_types, *(h for source in given.sources for hs in source.columns.values() for h in hs)]
    for path, source in files_of(given, data_folder, "inputs.sets"):
        table = open_tables(path, shown(path, data_folder), source, [*READ["sets"], *taken])[0]
        headers.append({_as_name(header): header for header in table.header})
    unread = {name: header for name, header in headers[0].items() if bare(header) not in map(bare, taken)}
    return {name: header for name, header in unread.items() if name and all(name in each for each in headers)}


def composition(
    study: Study, headers: Mapping[str, str], named: Sequence[str], group: Sequence[str]
) -> SpeciesComposition:
    """`named` and `group` are the user's, by our names or the file's headers."""
    kinds = study.inputs.sets.all_covariates | {name: one.type for name, one in study.derived.items()}
    numbers = [name for name, kind in kinds.items() if kind == "number"]
    if named:
        found = list(
            dict.fromkeys(column(name, [*numbers, *headers], "--species", "a number column") for name in named)
        )
    else:
        earlier = [name for one in study.derived.values() for name in one.composition]
        declared = [name for name in numbers if any(map(species.code_of, _names(study, name)))]
        found = list(dict.fromkeys(earlier)) or [*declared, *filter(species.code_of, headers)]
    own = [name for name in found if species.is_own(study, _names(study, name))]
    others = [name for name in found if name not in own]
    if not named and others:  # shares of numbers and weights together would mean nothing
        measure = Counter(map(species.measure_of, others)).most_common(1)[0][0]
        others = [name for name in others if species.measure_of(name) == measure]
    if len(others) < 2:
        raise CatchrateError(_too_few(study, others, own, [*numbers, *headers]))
    trip = next((name for name in (*kinds, *headers) if _TRIP.fullmatch(bare(name))), "trip")
    grouping = [column(name, [*study.column_types, *headers], "--group", "a column") for name in group]
    added = {name: "number" for name in others if name in headers}
    added |= {name: "category" for name in grouping or [trip] if name in headers and name not in added}
    return SpeciesComposition(others, own, trip, {"covariates": added} if added else {})


def column(name: str, choices: Sequence[str], option: str, what: str) -> str:
    for choice in sorted(choices, key=lambda choice: choice != name):
        if bare(choice) == bare(name):
            return choice
    advice = (
        did_you_mean(name, choices) or f" Choose from {', '.join(choices[:30]) or 'the covariates, once declared'}."
    )
    raise CatchrateError(f'{option} names "{name}", which is not {what} of the sets.{advice}')


def _as_name(header: str) -> str:
    """A name that finds this header, since load sets case and punctuation aside; empty if there is none."""
    name = re.sub(r"\W+", "_", header.strip().lower()).strip("_")
    return name if re.fullmatch(r"[^\W\d]\w{0,59}", name) else ""


def _names(study: Study, name: str) -> list[str]:
    return [name, *(header for source in study.inputs.sets.sources for header in source.columns.get(name, ()))]


def _too_few(study: Study, others: Sequence[str], own: Sequence[str], choices: Sequence[str]) -> str:
    message = "Targeting is read from the catch of two or more other species, each in a column of the sets. "
    message += f"Only {others[0]} was found." if others else "None was found."
    message += f" The study's own species ({', '.join(own)}) does not count." * bool(own)
    if choices:
        message += f"\nName them with --species, as in --species A,B,C. The sets have {', '.join(choices[:30])}."
    message += "\nColumns in another file can be joined to the sets by inputs.sets.lookups."
    if study.inputs.catches:
        message += (
            " A long table of catches must first be turned into a column for each species, with a row for each set."
        )
    return message
