"""What the paper says of how the catch was raised."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from catchrate.report import numbers
from catchrate.report.facts.intervals import units_of
from catchrate.report.facts.models import whole_groups
from catchrate.report.facts.series import main_estimate, main_measure, stocks
from catchrate.report.names import Name, capital
from catchrate.report.results import ALL, Results
from catchrate.stats.uncertainty.intervals import PERCENTILE
from catchrate.study.analyses import Analysis
from catchrate.study.catch import Pool
from catchrate.study.cells import analyses_of, weight_of
from catchrate.words import listed


def cells(results: Results, strata: Iterable[str]) -> str:
    """Such as "year, area and fleet"."""
    columns = [name for name in strata if name != "area" or len(results.study.areas) > 1]
    return listed(map(results.names.variable, dict.fromkeys(["year", *columns])))


def borrowing(results: Results) -> Iterator[str]:
    """Sentences on the rates that were pooled, and the years that were back-cast or filled."""
    clauses: dict[str, list[str]] = defaultdict(list)
    for made in results.table("catch_methods", status="ok").itertuples():
        name = str(made.estimate)
        rows = results.table("catch_estimates", estimate=name, region=ALL)
        pool = results.study.catch.estimates[name].pool if results.study.catch else None
        if pool and (pool.years or pool.over):
            clauses[_pooling(results, pool)].append(name)
        base = f" over {numbers.span([made.base_from, made.base_to])}" if numbers.known(made.base_from) else ""
        rate = "nominal CPUE" if made.method == "logbook" else "rate"
        whose = "each area's" if len(results.study.areas) > 1 else "the"
        means = f"each year's effort and {whose} mean {rate}{base}"
        if made.method == "model":
            means = f"the mean of each logbook record's predictions{base}"
        if len(years := rows["year"][rows["basis"] == "backcast"]):
            clauses[f"the catch of {numbers.years(years)} was back-cast from {means}"].append(name)
        filled = set(rows["year"][rows["basis"] == "filled"])
        missing = set(results.table("unreported_years", input="sets")["year"]) & filled
        if missing:
            clauses[f"catch that was not reported in {numbers.years(missing)} was filled in from {means}"].append(name)
        if made.method == "logbook":
            if unlogged := set(results.table("unreported_years", input="logbook")["year"]) & filled - missing:
                source = f"the nominal CPUE of the {results.names.effort.records}"
                clauses[f"catch that was not logged in {numbers.years(unlogged)} was taken from {source}"].append(name)
            missing |= unlogged
        if filled - missing:
            effort = f"effort in {numbers.years(filled - missing)} that had no rate of its own"
            clauses[f"{effort} borrowed one from other years, areas or classes"].append(name)
        if by := [each for each in results.study.catch_by if each not in ("area", *_followed(results, name))]:
            named, records = listed(map(results.names.variable, by)), results.names.effort.records
            if _analyses(results, name):
                text = f"each area's catch was divided by {named} in proportion to effort times the {records}' rates"
            else:
                text = (
                    f"rates were also taken by {named}, and a class of few {records} took the year's rate times "
                    "its own effect over all years"
                )
            clauses[text].append(name)
    return _shared(results, clauses)


def _analyses(results: Results, name: str) -> list[Analysis]:
    assert results.study.catch
    return [one.analysis for one in analyses_of(results.study, results.study.catch.estimates[name])]


def _followed(results: Results, name: str) -> list[str]:
    """The columns by which an estimate's own rates differ."""
    assert results.study.catch
    if (estimate := results.study.catch.estimates[name]).method != "model":
        return list(estimate.strata)
    columns = [column for analysis in _analyses(results, name) for column in analysis.columns]
    return [*columns, "quarter"] if "month" in columns else columns


def has_latent_terms(results: Results, name: str) -> bool:
    """Whether an estimate's models have random intercepts, smooths or fields."""
    return any(term.latent for each in _analyses(results, name) for formula in each.formulas for term in formula.terms)


def caveats(results: Results) -> list[str]:
    """The assumptions that no data of the study can test."""
    clauses: dict[str, list[str]] = defaultdict(list)
    unreported = set(results.table("unreported_years", input="sets")["year"])
    for made in results.table("catch_methods", status="ok").itertuples():
        name, records = str(made.estimate), results.names.effort.records
        if made.method == "standardized_cpue":
            clauses[
                "the catch is raised from standardized CPUE, as if the fleet had fished alike in every year and as the "
                f"analysed {records} did, so it is biased where its gear, seasons or grounds changed or were sampled "
                "unevenly"
            ].append(name)
        rows = results.table("catch_estimates", estimate=name, region=ALL)
        is_filled = rows["basis"].eq("filled") & rows["year"].isin(unreported)
        years = rows["year"][rows["basis"].eq("backcast") | is_filled]
        if len(years) and numbers.known(made.base_from):
            kinds = {"back-cast": rows["basis"].eq("backcast").any(), "filled": is_filled.any()}
            kind = listed((word for word, found in kinds.items() if found), "or")
            clauses[
                f"the {kind} catch of {numbers.years(years)} assumes that the stock was as abundant as in "
                f"{numbers.span([made.base_from, made.base_to])}, so it is biased if the stock changed, and its "
                "intervals do not allow for a trend"
            ].append(name)
    return list(_shared(results, clauses))


def _pooling(results: Results, pool: Pool) -> str:
    names = results.names
    near = "the years on either side" if pool.years == 1 else f"{numbers.in_words(pool.years)} years on either side"
    steps = [near] * bool(pool.years) + [f"every {names.variable(column)}" for column in pool.over]
    pooled = f"pooled over {', then '.join(steps)}{', until there were as many' * (len(steps) > 1)}"
    return f"where a rate had fewer than {names.records(pool.min_sets)}, they were {pooled}"


def _shared(results: Results, clauses: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """A sentence for each clause, which names the estimates that it holds for unless it holds for all."""
    for text, estimates in clauses.items():
        named = listed(results.names.estimate(name).the("estimate") for name in estimates)
        yield f"{capital(text)}." if len(estimates) == len(results.estimates) else f"In {named}, {text}."


def intervals(results: Results) -> Iterator[str]:
    """Sentences on how the catch's intervals were got, and what they allow for."""
    clauses: dict[str, list[str]] = defaultdict(list)
    rows = results.table("catch_estimates")
    rows = rows[rows[["number_cv", "tonnes_cv"]].notna().any(axis=1)]
    if rows.empty:
        return
    other: set[int] = set()
    for made in results.table("catch_methods", status="ok").itertuples():
        name, own = str(made.estimate), rows[rows["estimate"] == made.estimate]
        if own.empty:
            continue
        cluster = made.cluster if isinstance(made.cluster, str) else None
        if made.intervals == "wald":
            units = f" with {units_of(results, cluster)} as the independent units" if cluster else ""
            clauses[f"the intervals are log-normal, by the delta method{units}"].append(name)
        else:
            drawn = whole_groups(results, cluster) if cluster else f"the {results.names.effort.records}"
            source = f"{made.replicates:,.0f} bootstrap replicates of {drawn}"
            clauses[f"the intervals come from {source}, in each of which every rate was recalculated"].append(name)
            methods = own[["number_interval", "tonnes_interval"]].fillna(PERCENTILE)
            other |= set(own["year"][(methods != PERCENTILE).any(axis=1) & (own["basis"] != "backcast")])
        if results.study.catch and results.study.catch.estimates[name].keep_observed:
            clauses[
                "they are for the catch that was really taken, and so allow for chance in the unobserved part"
            ].append(name)
    yield from _shared(results, clauses)
    if other:
        yield f"In {numbers.years(other)}, where percentiles could not be relied on, a log-normal interval is given."
    # The output of a release that names no method of interval made no such allowance.
    if rows[rows["basis"] == "backcast"][["number_interval", "tonnes_interval"]].notna().any(axis=None):
        yield "The intervals of back-cast years also allow for the variation of the rates between years."
    is_drawn = not isinstance(weight_of(results.study).mean_kg, int | float)
    converts = rows["number"].notna().any() and rows["tonnes"].notna().any()
    known = listed(["effort", "coverage", *["mean weight"] * bool(converts and not is_drawn)])
    logged = "logbook" in results.table("catch_methods", status="ok")["method"].to_numpy()
    yield f"{capital(known)} were taken as known{', so a raised logbook total has no interval' * logged}."


def largest_levels(results: Results) -> Iterator[tuple[str, Name, str, float]]:
    """For each column of `catch.by` and each stock: the level with most of the catch, and its share of it."""
    for by in results.study.catch_by:
        for region in stocks(results):
            rows = results.table("catch_by", estimate=main_estimate(results), by=by, region=region)
            shown = rows[~rows["year"].isin(rows["year"][rows["withheld"]])]
            totals = shown.groupby("level")[main_measure(rows)].sum()
            if len(totals) > 1 and totals.sum() > 0:
                level = results.names.level(by, str(totals.idxmax()))
                yield by, results.names.region(region), level, totals.max() / totals.sum()
