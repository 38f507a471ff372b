"""The columns that may hold the effort and the catch, the likeliest first."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catchrate.assist.drafting.profiles import Profile
from catchrate.assist.drafting.recognition import fate_of
from catchrate.effort import HOOKS
from catchrate.load.taxa import matching, names_a_species, rank_of, taxon_in

_HOOKS = r"hook|\bhks?\b|anzuelos|anzois|hamecons|[鉤鈎钩針][數数]|낚시"
_OF_THE_GEAR = (
    r"\b(per|avg|average|between|bt|btw|flt|floats?|type|size|depth|shape|spacing|rate|code|id|effort no|bare|"
    r"baits?|baited|invalid|lost|empty|adj\w*|mesh|units?)\b|hooks? (basket|skate)|每|一鉢|筐|間"
)
_EFFORT = r"\b(effort|esfuerzo|esforco)\b|努力"
# Other measures of effort, with their units. Those of time are as often covariates.
_MEASURES = {
    r"\bnets?\b.*\bkm\b|\bkm\b.*\bnets?\b": "km of net",
    r"\bnets?\b.*\b(m|met(re|er)s)\b": "m of net",
    r"\b((angler|rod|line|net|trap|pot|man|fisher|diver|boat|vessel) (hours|days|nights))\b": None,
    r"\b(skates|baskets|pots|traps|nets|sets|hauls|tows|trips)\b": None,
    r"swept|\bnet length\b": "units of effort",
}
_TIMES = {r"\b(days|hours|minutes)\b": None, r"\b(hrs?|h)$": "hours", r"soak|duration": "units of soak time"}
_CATCH = (
    r"catch|caught|\b(captur\w*|prises?|count|mortalit\w*|takes?|landings?|interactions?|individuals|qty|quantity)\b|"
    r"^(n|no|nr|num|numbers?)( of)?( fish| observed)?$|[漁渔][獲获]|尾[數数]|어획|마리"
)
_WEIGHT = r"\b(kg|kgs|weight|wt|wgt|peso|poids|biomass)\b|kg$|重量|公斤"
_TONNES, _POUNDS = r"\b(t|mt|tonnes?|tons?)\b|公噸|トン", r"\b(lbs?|pounds)\b"
_SOMETHING_ELSE = (
    r"\b(id|key|code|cde?|flag|type|class|row|age|rate|per|ratio|percent|pct|prop\w*|present|presence|index|mean|avg|sd|"
    r"cv|se|x|y|km2|sex|gear|bait\w*|target|fleet|zone|region|stat|moon|wind|speed|lat\w*|lon|longitude|size|hpb|hbf|sst|"
    r"invalid|bare|lines?|lights?\w*|floats?|quarter|season|month|trip|set|cm|mm)\b|"
    r"cpue|densit|station|depth|time|soak|temp|length|area|year|day|date|水[溫温深]|[體体]長"
)


@dataclass(frozen=True)
class EffortOption:
    column: Profile
    unit: str | None  # None if the header does not say

    def describe(self) -> str:
        return self.column.describe() + f"; with effort_unit: {self.unit}" * (self.unit not in (HOOKS, None))


@dataclass(frozen=True)
class CatchOption:
    columns: tuple[Profile, ...]  # one, or one for each fate

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @property
    def species(self) -> str | None:
        """The code of the species that the header names, or its words for one that has none."""
        header = self.headers[0]
        taxon = taxon_in(header)
        return taxon.code if taxon else self.columns[0].words if names_a_species(header) else None

    @property
    def unit(self) -> str:
        column = self.columns[0]
        for unit, pattern in [("t", _TONNES), ("lb", _POUNDS), ("kg", _WEIGHT)]:
            if column.says(pattern):
                return unit
        counted = column.says(r"\b(n|no|numbers?|count)\b|尾") or all(one.is_whole for one in self.columns)
        return "number" if counted else "kg"

    def describe(self) -> str:
        evidence = "; ".join(column.describe() for column in self.columns)
        return evidence + {"number": "", "lb": "; in pounds"}.get(self.unit, f"; with catch_unit: {self.unit}")


def effort_options(free: Sequence[Profile]) -> tuple[list[EffortOption], bool]:
    """The candidates, and whether their headers say that they are effort."""
    usable = [
        one for one in free if one.is_amount and np.mean(one.values > 0) > 0.7 and not names_a_species(one.header)
    ]
    plain = [one for one in usable if not one.says(_OF_THE_GEAR)]
    hooks = [EffortOption(one, HOOKS) for one in plain if one.says(_HOOKS)]
    if len(hooks) == 1 and hooks[0].column.bare == HOOKS:
        return hooks, True
    hooks.sort(key=lambda option: (not option.column.says("obs|觀察|観察"), -option.column.filled))
    named = [EffortOption(one, _unit(one, _MEASURES | _TIMES)) for one in plain if one.says(_EFFORT)]
    # Hooks that only some rows have may belong to one gear of several.
    is_longline = any(option.column.filled > 0.5 for option in hooks)
    if not is_longline:
        named += [EffortOption(one, unit) for one in plain if not one.says(_EFFORT) and (unit := _unit(one, _MEASURES))]
    options = [option for option in named if not option.column.says(_HOOKS)]
    if is_longline or (options and not hooks):
        return hooks + options, is_longline or options[0].column.filled > 0.5
    timed = [EffortOption(one, unit) for one in plain if (unit := _unit(one, _TIMES))]
    large = [one for one in plain if one.is_whole and np.median(one.values) >= 50 and not one.says(_SOMETHING_ELSE)]
    large = [one for one in large if not one.says(f"{_CATCH}|{_WEIGHT}") and not _unit(one, _TIMES)]
    large = [one for one in large if not one.says(f"{_HOOKS}|{_EFFORT}") and not _unit(one, _MEASURES)]
    return options + timed + hooks + [EffortOption(one, None) for one in large], False


def _unit(column: Profile, measures: dict[str, str | None]) -> str | None:
    found = ((re.search(pattern, column.words), unit) for pattern, unit in measures.items())
    return next((unit or match[1] for match, unit in found if match), None)


def catch_options(free: Sequence[Profile], species: str | None = None) -> tuple[list[CatchOption], bool]:
    """The candidates, and whether the first is beyond doubt."""
    amounts = [one for one in free if one.is_amount]
    if species and (exact := [one for one in amounts if one.header == species and not taxon_in(species)]):
        return [CatchOption((exact[0],))], True
    possible = [one for one in amounts if _may_be_catch(one)]
    if species and (headers := matching(species, [one.header for one in possible])):
        options = _by_fate([one for one in possible if one.header in headers])
        counts = [option for option in options if option.unit == "number"]
        return counts + [option for option in options if option not in counts], len(counts or options) == 1
    possible = [one for one in possible if one.values[-1] > 0 or one.bare == "catch"]
    named = _by_fate([one for one in possible if is_named_as_catch(one)])
    others = [CatchOption((one,)) for one in possible if not is_named_as_catch(one)]
    named.sort(key=lambda one: (one.columns[0].bare != "catch", rank_of(one.species), one.unit != "number"))
    others.sort(key=lambda option: not _looks_like_catch(option.columns[0]))
    plausible = [option for option in others if _looks_like_catch(option.columns[0])]
    if not named:
        return others, False
    first = named[0].columns[0]
    of_another = bool(species) and any(option.species for option in named)
    alone = first.bare == "catch" or (len(named) == 1 and not plausible)
    return named + plausible, alone and not of_another and not _looks_like_code(first)


def is_named_as_catch(column: Profile) -> bool:
    return column.says(_CATCH) or names_a_species(column.header) or fate_of(column.words) not in (None, "unknown")


def _may_be_catch(column: Profile) -> bool:
    of_effort = column.says(f"{_HOOKS}|{_EFFORT}") or _unit(column, _MEASURES)
    return not column.says(_SOMETHING_ELSE) and (names_a_species(column.header) or not of_effort)


def _looks_like_catch(column: Profile) -> bool:
    """Many rows have none, and the rest are skewed, as no flag or code is."""
    values = column.values
    return column.zeros > 0.02 and values[0] <= 1 < values[-1] and values[-1] > 2.5 * values.sum() / len(column.cells)


def _looks_like_code(column: Profile) -> bool:
    """A few small numbers that are never 0, and of which 1 is not the commonest."""
    levels, counts = np.unique(column.values, return_counts=True)
    return bool(column.is_whole and len(levels) <= 5 and not column.zeros and counts.argmax() and counts.sum() > 30)


def _by_fate(columns: Sequence[Profile]) -> list[CatchOption]:
    """Columns that differ only in their fate are added up, unless another, which names no fate, is their total."""
    groups: dict[str, list[Profile]] = {}
    for column in columns:
        stem = [word for word in column.words.split() if word != "total" and not (word.isascii() and fate_of(word))]
        groups.setdefault(
            re.sub("保留|留艙|[丟丢拋投][棄弃]|釋放|放流|[死活][亡體存]?| ", "", " ".join(stem)), []
        ).append(column)
    options = []
    for group in groups.values():
        totals = [column for column in group if not fate_of(column.words)]
        fates = {fate_of(column.words) for column in group}
        if {"dead", "alive", "discarded"} <= fates:  # the discards are given whole and in parts
            group = [column for column in group if fate_of(column.words) not in ("dead", "alive")]
        options += [CatchOption((total,)) for total in totals] or [CatchOption(tuple(group))]
    return options
