"""Tables of the fish: their fates, the removals, the length samples, and the fish that an analysis counts."""

from collections.abc import Iterator

from catchrate.report import numbers
from catchrate.report.exhibits import Column, Table, number_column, text_column
from catchrate.report.facts import fates, lengths
from catchrate.report.facts.series import MEASURES, main_estimate, main_measure, measures, rounding, stocks
from catchrate.report.names import capital
from catchrate.report.results import Results
from catchrate.report.tables.catch import with_interval
from catchrate.report.tables.records import STAGES, input_column
from catchrate.report.tables.yearly import LIMITS, aligned, analysis_column, year_column, years_of

_tenths = numbers.fixed(1)


def removals(results: Results) -> Iterator[Table]:
    """A table for each stock, in tonnes if they are known."""
    names, scenarios = results.names, fates.scenarios(results)
    for estimate in results.estimates:
        for region in stocks(results):
            if (rows := results.table("catch_by_fate", estimate=estimate, region=region)).empty:
                continue
            measure = main_measure(rows)
            table = fates.by_fate(results, estimate, region, measure)
            years = table.index.tolist()
            rounded = rounding(measure, results.table("catch_estimates", estimate=estimate, region=region))
            columns = [year_column(results, years)]
            columns += [number_column(text, table[fate], rounded, "Catch") for fate, text in fates.FATES.items()]
            for scenario in scenarios:
                own = aligned(results.table("removals", estimate=estimate, scenario=scenario, region=region), years)
                group = f"Removals ({fates.label(results, scenario)})"
                columns += with_interval(own, measure, group, rounded=rounded, limits=len(scenarios) < 3)
            caption = f"{capital(names.region(region).the(f'catch of {results.study.species.name}'))} by fate"
            caption += f"{', and the removals' * bool(scenarios)}, in {'tonnes' if measure == 'tonnes' else 'number'}"
            caption += f", by {names.estimate(estimate).the('estimate')}" * (len(results.estimates) > 1) + "."
            if scenarios:
                caption += " Removals are the catch retained, the dead discards, and the share of releases that die."
            caption += LIMITS * any(column.heading == "Lower" for column in columns) + results.preliminary_note(years)
            is_main = estimate == main_estimate(results)
            yield Table(
                "removals", caption, columns, subject=_subject(estimate, region), also=(estimate,), in_paper=is_main
            )


def fate_intervals(results: Results) -> Iterator[Table]:
    """The main estimate's fates and removals in each measure, with their intervals."""
    estimate = main_estimate(results)
    for region in stocks(results):
        rows = results.table("catch_by_fate", estimate=estimate, region=region)
        amounts = {heading: rows[rows["fate"] == fate] for fate, heading in fates.FATES.items()}
        for scenario in fates.scenarios(results):
            own = results.table("removals", estimate=estimate, scenario=scenario, region=region)
            amounts[f"Removals ({fates.label(results, scenario)})"] = own
        for measure in measures(rows):
            years, rounded = years_of([rows]), rounding(measure, rows)
            columns = [year_column(results, years)]
            for group, own in amounts.items():
                columns += with_interval(aligned(own, years), measure, group, rounded=rounded)
            caption = f"{capital(results.names.region(region).the('catch'))} by fate, in {MEASURES[measure].lower()}."
            caption += LIMITS * any(column.heading == "Lower" for column in columns) + results.preliminary_note(years)
            yield Table("fate_intervals", caption, columns, subject=_subject(measure, region))


def _subject(name: str, region: str) -> str:
    return name if region == "all" else f"{name}_{region}"


def fate_counts(results: Results) -> Iterator[Table]:
    found = {region: results.table("fate_counts", region=region) for region in stocks(results)}
    years = years_of(found.values())
    columns = [year_column(results, years)]
    for region, frame in found.items():
        rows, group = aligned(frame, years), results.place(region, "region") * (len(found) > 1)
        headings = fates.FATES | {"unknown": "Not known"}
        columns += [number_column(text, rows[fate], numbers.amount, group) for fate, text in headings.items()]
        columns.append(number_column("Dead at the vessel (%)", 100 * rows["dead_at_vessel"], _tenths, group))
    caption = (
        f"The sampled catch ({results.names.unit(results.catch_unit)}) by fate. The share dead at the vessel is "
        f"that of the catch that was not retained.{results.withheld_note(*found.values())}"
    )
    yield Table("fate_counts", caption + results.preliminary_note(years), columns)


def length_samples(results: Results) -> Iterator[Table]:
    headings = {"fish": "Fish", "sets": capital(results.names.effort.records), "trips": "Trips"}
    headings |= {"effective_size": "Effective size"}
    for name in lengths.compositions(results):
        found = list(filter(None, (lengths.sizes(results, name, region) for region in stocks(results))))
        years = years_of(each.samples for each in found)
        columns: list[Column] = [year_column(results, years)]
        for each in found:
            rows, group = aligned(each.samples, years), results.place(each.region, "region") * (len(found) > 1)
            columns += [
                number_column(text, rows[key], numbers.whole, group)
                for key, text in headings.items()
                if rows[key].notna().any()
            ]
            if (unsampled := rows["unsampled_share"]).gt(0).any():
                columns.append(number_column("Not sampled (%)", 100 * unsampled, _tenths, group))
            columns.append(number_column("Median (cm)", each.medians.reindex(years), numbers.whole, group))
        shown = {column.heading for column in columns}
        caption = f"The samples behind the length compositions, {lengths.title(results, name)}."
        if "Effective size" in shown:
            caption += (
                " The effective size is that of a simple random sample as precise as the bootstrap shows these to be."
            )
        if "Not sampled (%)" in shown:
            caption += " The share not sampled is that of the weight in areas where no fish was measured."
        caption += results.withheld_note(*(each.samples for each in found)) + results.preliminary_note(years)
        yield Table("length_samples", caption, columns, subject=name)


def counted_fish(results: Results) -> Iterator[Table]:
    rows = results.table("counted_fish")
    yield Table(
        "counted_fish",
        f"The catch ({results.names.unit(results.catch_unit)}) that each index of a part of the catch counts. Fish "
        f"that are not classed lack a measurement or another record that the class needs.{results.withheld_note(rows)}",
        [
            *analysis_column(results, rows["analysis"]),
            year_column(results, rows["year"]),
            number_column("Whole catch", rows["fish"], numbers.amount),
            number_column("Not classed", rows["undecided"], numbers.amount),
            number_column("Counted", rows["counted"], numbers.amount),
        ],
    )


def fish_ledger(results: Results) -> Iterator[Table]:
    rows = results.table("fish_counts")
    yield Table(
        "fish_ledger",
        "What became of every fish that was read.",
        [
            input_column(results, rows["input"]),
            text_column("Stage", rows["stage"].map(STAGES)),
            *[text_column("Reason", rows["reason"])] * bool(rows["reason"].notna().any()),
            number_column("Fish", rows["fish"], numbers.amount),
        ],
        bold_rows=rows.index[rows["stage"] == "used"].tolist(),
    )
