"""Discards in Task 1. Coverage compares it with the logbook's landings, which hold none."""

from collections.abc import Iterable
from functools import partial

from catchrate.load.ambiguity import Ambiguous
from catchrate.load.readers.table import SourceTable
from catchrate.load.request import Plan, Query, Request
from catchrate.words import spans

MATERIAL = 0.01  # of a year's tonnes

_LIVE = "regexp_matches(lower(catch_type), '^dl$|live.*(disc|rel)|(disc|rel).*live')"
_DEAD = "regexp_matches(lower(catch_type), '^d[dm]$|discard')"


def leave_out_discards(table: SourceTable, request: Request, plan: Plan) -> None:
    """ICCAT's Task 2 may or may not hold dead discards, so beside it the study must say."""
    logbook, choice = request.study.inputs.logbook, request.source.dead_discards
    plan.outside["live discards"] = _LIVE
    if not choice and logbook and any(source.layout == "iccat_t2ce" for source in logbook.sources):
        plan.reviews.append(partial(_refuse_if_material, table, request))
    elif choice != "include":
        plan.outside["dead discards"] = _DEAD


def _refuse_if_material(table: SourceTable, request: Request, query: Query) -> Iterable[str]:
    found = query(
        f"""select year, sum(tonnes) filter ({_DEAD}) / sum(tonnes) as share from rows where in_study and year > 0
        group by year having sum(tonnes) > 0 and share > {MATERIAL}"""
    )
    if found:
        raise Ambiguous(
            f"In {spans(year for year, _ in found)}, up to {max(share for _, share in found):.0%} of the catch in "
            f"{table.name} is dead discards, and ICCAT's Task 2 does not say whether its catches hold them. Give "
            f"{request.key} dead_discards: exclude if they are only what was kept, or dead_discards: include.",
            "dead_discards",
            ["exclude", "include"],
            request.key,
        )
    return ()
