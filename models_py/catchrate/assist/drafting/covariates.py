"""The further columns of the sets: their names in the study, and whether each is a number or a category."""

import re

import numpy as np

from catchrate.assist.drafting.amounts import is_named_as_catch
from catchrate.assist.drafting.draft import LOGBOOK, SETS, Draft
from catchrate.assist.drafting.extracts import Extract
from catchrate.assist.drafting.keys import groups
from catchrate.assist.drafting.profiles import Profile
from catchrate.assist.drafting.sources import as_list, name_codes
from catchrate.assist.drafting.strata import CLASS, GROUND
from catchrate.study.base import Mistake
from catchrate.study.columns import READ, check_new_name
from catchrate.study.fish import folded

COVARIATES_SHOWN = 20
MOST_LEVELS = 12  # of a factor that may stratify the catch

# Those that usually change catchability, under the manual's names.
USUAL = {
    "hpb": "h[pb][bf]|(hooks?|hk)(per|between|btw?)?(basket|float|flt)s?|每筐[鉤鈎钩][數数]|一鉢.*数|枝縄数",
    "depth": "(avg|mean|fishing|bottom|set)?depth(m|fm|met(re|er)s)?|水深m?",
    "gear": "gear(type|code)?",
    "target": "target(species)?(code)?|目標魚種|対象魚種",
    "fleet": "fleet(code|id)?|flag(code)?",
    "zone": "(fishing)?(area|zone|region)(code)?|[漁渔海][區区域]",
    "sst": "(sst|(sea)?surfacetemp(erature)?)(deg)?c?|(表[層面]|海面)?水[溫温]c?",
}
_CODED = r"\b(id|key|code|cde?|no|type|class|flag|station|stat|zone|region|grid|stratum|block|port|bait|observer|area)$"


def offer_covariates(draft: Draft, table: Extract, is_long: bool, logbook: Extract | None) -> dict[str, str]:
    """Offer each as a comment. Returns the kinds of those that the model or the catch's strata may use."""
    found, named = table.found, draft.data(*SETS, "columns")
    headers = {name: as_list(value) for name, value in named.items()}
    used = {header for listed in headers.values() for header in listed}
    free = [one for one in found.free if one.header not in used and len(one.counts) > 1]
    free = [one for one in free if not (one.is_amount and is_named_as_catch(one))]
    if is_long and (key := [one for one in table.columns if one.header in headers.get("set_id", ())]):
        sets = groups(key)  # a column that differs between a set's rows is not the set's
        free = [one for one in free if one.cells.groupby(sets).nunique().max() <= 1]
    chosen: dict[str, Profile] = {}
    for name, pattern in USUAL.items():
        if column := next((one for one in free if re.fullmatch(pattern, one.bare)), None):
            chosen[name] = column
    usable = list(chosen)
    for column in [one for one in free if one not in chosen.values()][: COVARIATES_SHOWN - len(chosen)]:
        chosen[_name_for(column.header, [*READ["sets"], "effort", *USUAL, CLASS, GROUND, *chosen])] = column
    kinds = {name: _kind(name, column) for name, column in chosen.items()}
    for name, column in chosen.items():
        draft.offer((*SETS, "columns", name), column.header)
        draft.offer((*SETS, "covariates", name), kinds[name])
    for name, column in chosen.items():
        stratifies = kinds[name] == "category" or name in ("hpb", "depth")
        if logbook and not logbook.layout and stratifies and (twin := _twin(name, column, kinds[name], logbook)):
            draft.put((*LOGBOOK, "columns", name), twin.header)
            draft.put((*LOGBOOK, "covariates", name), kinds[name])
            usable += [] if name in usable else [name]
    for name in usable:
        if kinds[name] == "number":
            name_codes(draft, SETS, name, [chosen[name]])
        use_covariate(draft, name, True)
    return {name: kinds[name] for name in usable}


def _twin(name: str, column: Profile, kind: str, logbook: Extract) -> Profile | None:
    """The logbook's column for the same thing. That of a factor has few levels, most of which the sets have too."""
    for other in logbook.found.free:
        if other.bare == column.bare or (name in USUAL and re.fullmatch(USUAL[name], other.bare)):
            if kind == "number":
                return other if other.share(lambda cell: re.fullmatch(r"[-\d., ]+", cell)) == 1 else None
            levels = {folded(cell) for cell in column.counts.index}
            covered = sum(rows for cell, rows in other.counts.items() if folded(cell) in levels)
            if len(levels) <= MOST_LEVELS and other.filled > 0.5 and covered > other.counts.sum() / 2:
                return other
    return None


def use_covariate(draft: Draft, name: str, used: bool) -> None:
    for section in ("columns", "covariates", "missing"):
        if setting := draft.settings.get((*SETS, section, name)):
            setting.offered = not used


def _kind(name: str, column: Profile) -> str:
    if name in USUAL:
        return "number" if name in ("hpb", "depth", "sst") and column.is_numeric else "category"
    padded = column.share(lambda cell: re.fullmatch(r"0\d+", cell)) > 0.05
    coded = column.is_whole and (column.says(_CODED) or padded or len(np.unique(column.values)) <= 6)
    return "number" if column.is_numeric and not coded else "category"


def _name_for(header: str, taken: list[str]) -> str:
    name = re.sub(r"^(?=\d|$)", "x", re.sub(r"\W+", "_", header.lower()).strip("_"))[:50]
    try:
        check_new_name(name, taken, ())
    except Mistake:
        return f"{name}_{len(taken)}"
    return name
