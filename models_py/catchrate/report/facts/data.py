"""What the paper says of the records."""

from catchrate.report import conditions, numbers
from catchrate.report.names import capital
from catchrate.report.results import ALL, Results
from catchrate.warehouse.database import ASIDES
from catchrate.words import listed

MOST_AREAS = 6  # whose limits a sentence gives
SPECIES = {"ALB": "albacore", "BET": "bigeye tuna", "YFT": "yellowfin tuna", "SWO": "swordfish", "SKJ": "skipjack"}
LEFT_OUT = {  # the stages of the ledger
    "where": "outside the scope of the study",
    "invalid": "incomplete or invalid",
    "filter": "removed by the filters",
    "area": "outside the areas",
    "unreported": "from years whose catch was not reported",
}


def removed(results: Results, source: str = "sets") -> dict[str, int]:
    """An input's records at each stage of the ledger. Totals, notes and repeated headers were never records."""
    rows = results.table("row_counts", input=source)
    is_aside = rows["reason"].isin(ASIDES)
    counts = rows[~is_aside].groupby("stage")["rows"].sum().to_dict()
    return counts | {"read": counts["read"] - rows["rows"][is_aside].sum()}


def is_retained_only(results: Results) -> bool:
    """Whether the sets come from a body's public files that leave out discards."""
    layouts = [source.layout or "" for source in results.study.inputs.sets.sources]
    return all(layout.startswith(("iotc", "iattc")) for layout in layouts)


def is_raised(results: Results) -> bool:
    return not (results.table("coverage")["source"] == "assumed").any()


def all_years(results: Results) -> set[int]:
    return {*results.years, *results.table("catch_estimates")["year"]}


def sampled_shares(results: Results) -> list[float]:
    """Each year's share of the fleet's effort that the sets hold, if they are a sample of it."""
    if results.names.sets_are_the_logbook:
        return []
    shares = results.table("observer_coverage", region=ALL)["observer_coverage"]
    return shares[shares > 0].tolist()


def coverage_species(results: Results) -> str:
    return listed(SPECIES.get(code.upper(), code) for code in results.study.coverage_species)


def area_limits(results: Results) -> str:
    """Where areas are bands of latitude or longitude, the lines between them, after a space."""
    rules = [conditions.clauses(rule) for rule in results.study.areas.values() if rule != "true"]
    columns = {clause.column for rule in rules for clause in rule}
    if len(rules) > MOST_AREAS or any(len(rule) != 1 for rule in rules) or columns not in ({"lat"}, {"lon"}):
        return ""
    if any(rule[0].operator.endswith("in") or not rule[0].values[0][-1].isdigit() for rule in rules):
        return ""
    lines = dict.fromkeys(float(value) for rule in rules for value in rule[0].values)
    if len(lines) != len(results.study.areas) - 1:  # some line is an outer limit
        return ""
    return f" at {listed(conditions.degrees(min(columns), line) for line in lines)}"


def region_members(results: Results) -> str:
    """Such as "Areas I and II make up the northern region, and areas III and IV the southern region"."""
    names = results.names
    phrases: list[str] = []
    for region, areas in results.study.regions.items():
        verb = "" if phrases else "make up " if len(areas) > 1 else "makes up "
        phrases.append(f"{names.areas(areas)} {verb}{names.region(region).called('region')}")
    is_news = any(len(areas) > 1 for areas in results.study.regions.values())
    return capital(", and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))) * is_news


def filtering(results: Results) -> str:
    """What the filters did, as a sentence without its stop."""
    steps = results.query("from results.filter_stages").groupby("step")[["sets", "hooks", "catch"]].sum()
    first, last = steps.iloc[0], steps.iloc[-1]
    kept = numbers.rough_percent(last["sets"] / first["sets"])
    text = f"The filters kept {kept} of the valid {results.names.effort.records}"
    if not (first["catch"] and last["hooks"]):
        return text
    ratio = last["catch"] / last["hooks"] / (first["catch"] / first["hooks"])
    return f"{text}, and left nominal CPUE {'about the same' if abs(ratio - 1) < 0.005 else numbers.compared(ratio)}"
