"""Tables of the catch history and what it rests on."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

from catchrate.report import numbers
from catchrate.report.exhibits import Column, Table, number_column, text_column
from catchrate.report.facts import official
from catchrate.report.facts.data import coverage_species
from catchrate.report.facts.series import main_estimate, main_measure, measures, rounding, stocks
from catchrate.report.names import capital
from catchrate.report.results import ALL, Results
from catchrate.report.tables.yearly import LIMITS, aligned, year_column, years_of
from catchrate.stats.design.sample import sorted_levels

MOST_COLUMNS = 11  # of a table of the catch by level that stands in the paper
BASES = {"backcast": "back-cast"}
OFFICIAL = " Task 1 is the officially reported catch, without live releases."
_tenths = numbers.fixed(1)


def coverage(results: Results) -> Iterator[Table]:
    rows, observed = results.table("coverage"), results.table("observer_coverage", region=ALL)
    if not results.study.inputs.logbook:
        return
    years = years_of([rows, observed])
    rows, observed = aligned(rows, years), aligned(observed, years)
    columns = [year_column(results, years)]
    caption = "Logbook coverage"
    if (rows["source"] == "task1").any():
        tonnes = numbers.like(rows["task1_tonnes"])
        columns.append(number_column("Logged (t)", rows["logbook_tonnes"], tonnes, "Logbook coverage"))
        columns.append(number_column("Task 1 (t)", rows["task1_tonnes"], tonnes, "Logbook coverage"))
        caption += f" (logged landings of {coverage_species(results)} ÷ their Task 1 totals)"
    elif (rows["source"] == "assumed").any():
        caption += " (not known, and taken as 100%)"
    effort = results.names.effort
    scaled = numbers.like(observed["raised_effort"])
    columns += [
        number_column("Coverage (%)", 100 * rows["coverage"], _tenths, "Logbook coverage"),
        number_column("Logged", observed["logbook_hooks"] / effort.per, scaled, effort.scaled_heading),
        number_column("Raised", observed["raised_effort"], scaled, effort.scaled_heading),
    ]
    if results.names.sets_are_the_logbook:  # they are no sample of it
        caption += " and effort."
    else:
        columns.append(number_column("Sampled", observed["observed_hooks"] / effort.per, group=effort.scaled_heading))
        for region in [ALL, *results.study.regions]:
            share = aligned(results.table("observer_coverage", region=region), years)["observer_coverage"]
            title = "Share sampled (%)"
            heading, group = (results.place(region, "region"), title) if results.study.regions else (title, "")
            columns.append(number_column(heading, 100 * share, numbers.fixed(2), group))
        caption += f", effort, and the share of the raised effort that the {effort.records} used hold."
    yield Table("coverage", caption + results.preliminary_note(years), columns)


def length_weight(results: Results) -> Iterator[Table]:
    rows, weight = (
        results.table("length_weight").sort_values("year"),
        results.study.catch and results.study.catch.weight,
    )
    measured, others = rows[rows["fish"] > 0], rows[~(rows["fish"] > 0)].dropna(subset="weight_kg")
    if measured.empty:
        return
    fish = measured["fish"]

    def column(heading: str, name: str, decimals: int, pooled: bool) -> list[Column]:
        values = [*measured[name], (measured[name] * fish).sum(min_count=1) / fish.sum() if pooled else None]
        return [number_column(heading, values, numbers.fixed(decimals))] * bool(measured[name].notna().any())

    of_lengths = weight and weight.mean_of == "lengths"
    columns = [
        year_column(results, measured["year"], "All"),
        number_column("Fish", [*fish, fish.sum()], numbers.whole),
        *column("Mean length (cm)", "mean_length_cm", 1, True),
        *column("SD (cm)", "sd_length_cm", 1, False),
        *column("Weight at mean length (kg)" if of_lengths else "Mean weight (kg)", "measured_weight_kg", 2, True),
        *column("Mean length of the catch (cm)", "catch_length_cm", 1, False),
        *column("Weight used (kg)", "weight_kg", 2, False),
    ]
    caption = "The size of the measured fish, and of the catch. The last row weights years by their fish."
    if len(others):
        taken = " to ".join(dict.fromkeys(f"{kg:,.2f}" for kg in others["weight_kg"].agg(["min", "max"])))
        caption += f" Other years ({numbers.years(others['year'])}) take {taken} kg."
    yield Table("length_weight", caption + results.preliminary_note(measured["year"]), columns, bold_rows=[-1])


def catches(results: Results) -> Iterator[Table]:
    """With regions there is room only for CVs, and the intervals get tables of their own."""
    for name in results.estimates:
        regions = _regions(results, name)
        whole, names = regions[ALL], results.names
        by = f", by {names.estimate(name).the('estimate')}" * (len(results.estimates) > 1)
        caption = f"Annual catch of {results.study.species.name}{by}.{_bases(whole)}"
        columns = [year_column(results, whole.index)]
        columns += [text_column("Basis", whole["basis"].replace(BASES))] * bool(_bases(whole))
        for region in stocks(results) if results.study.regions else ():
            rows, group = regions[region], results.place(region, "region")
            columns += [
                number_column(heading, rows[each], rounding(each, rows), group)
                for each, heading in measures(whole).items()
            ]
            if (cv := rows[f"{main_measure(whole)}_cv"]).notna().any():
                columns.append(number_column("CV (%)", 100 * cv, _tenths, group))
            columns += _official(results, region, rows, group)
        for measure, group in measures(whole).items() if not results.study.regions else ():
            columns += with_interval(whole, measure, group)
        columns += [] if results.study.regions else _official(results, ALL, whole, "")
        caption += OFFICIAL * any(column.heading == "Task 1 (t)" for column in columns)
        caption += LIMITS * any(column.heading == "Lower" for column in columns) + results.preliminary_note(whole.index)
        yield Table("catch", caption, columns, subject=name, in_paper=name == main_estimate(results))


def _official(results: Results, region: str, rows: pd.DataFrame, group: str) -> list[Column]:
    tonnes = official.official(results, region).reindex(rows.index)
    rounded = rounding("tonnes", rows) if rows["tonnes"].notna().any() else numbers.amount
    return [number_column("Task 1 (t)", tonnes, rounded, group)] * bool(tonnes.notna().any())


def official_catch(results: Results) -> Iterator[Table]:
    rows = results.table("official_catch").fillna({"stock": "", "catch_type": ""})
    years = years_of([rows])
    columns = [year_column(results, years)]
    for (stock, kind), own in rows.groupby(["stock", "catch_type"]):
        heading = official.KINDS.get(str(kind), str(kind) or "Catch")
        columns.append(number_column(heading, aligned(own, years)["tonnes"], numbers.like(rows["tonnes"]), str(stock)))
    by = " by stock" * bool(rows["stock"].any())
    yield Table("official_catch", f"The officially reported (Task 1) catch{by}, in tonnes.", columns)


def catch_by(results: Results) -> Iterator[Table]:
    """For each column of `catch.by`: every level's catch and CV, stock by stock."""
    for name in results.estimates:
        for by in results.study.catch_by:
            rows = results.table("catch_by", estimate=name, by=by)
            rows, measure = rows[rows["region"].isin(stocks(results))], main_measure(rows)
            years, rounded, names = years_of([rows]), rounding(measure, rows), results.names
            columns = [year_column(results, years)]
            for region, level in product(stocks(results), sorted_levels(rows["level"])):
                own = aligned(rows[(rows["region"] == region) & (rows["level"] == level)], years)
                place = f"{results.place(region, 'region')}, " * bool(results.study.regions)
                group = capital(place + names.level(by, level).removeprefix("the "))
                columns += with_interval(own, measure, group, rounded, limits=False) * bool(own[measure].any())
            caption = f"Annual catch in {measure} by {names.variable(by)}"
            caption += f", by {names.estimate(name).the('estimate')}" * (len(results.estimates) > 1) + "."
            caption += results.withheld_note(rows) + results.preliminary_note(years)
            is_main = name == main_estimate(results)
            yield Table(
                "catch_by", caption, columns, subject=f"{name}_{by}", in_paper=is_main and len(columns) <= MOST_COLUMNS
            )


def catch_intervals(results: Results) -> Iterator[Table]:
    for name in results.estimates if results.study.regions else ():
        regions = _regions(results, name)
        for measure in measures(regions[ALL]):
            years = regions[ALL].dropna(subset=f"{measure}_cv").index
            columns = [year_column(results, years)]
            for region, rows in regions.items():
                columns += with_interval(
                    rows.loc[years], measure, results.place(region, "region"), rounding(measure, rows)
                )
            estimate = results.names.estimate(name).the("estimate")
            caption = f"Catch in {measure} by {estimate}, where it has an interval.{LIMITS}"
            yield Table("catch_intervals", caption + results.preliminary_note(years), columns, subject=name)


def _regions(results: Results, estimate: str) -> dict[str, pd.DataFrame]:
    years = results.table("catch_estimates", estimate=estimate, region=ALL)["year"].tolist()
    return {
        region: aligned(results.table("catch_estimates", estimate=estimate, region=region), years)
        for region in [ALL, *results.study.regions]
    }


def with_interval(
    rows: pd.DataFrame, measure: str, group: str, rounded: numbers.Formatter | None = None, limits: bool = True
) -> list[Column]:
    """An amount, with its CV and the `limits` of its interval if it has one."""
    rounded = rounded or rounding(measure, rows)
    if rows[f"{measure}_cv"].isna().all():
        return [number_column(group, rows[measure], rounded)]
    return [
        number_column("Estimate", rows[measure], rounded, group),
        *(number_column(end.title(), rows[f"{measure}_{end}"], rounded, group) for end in ("lower", "upper") if limits),
        number_column("CV (%)", 100 * rows[f"{measure}_cv"], _tenths, group),
    ]


def area_rates(results: Results) -> Iterator[Table]:
    for name in results.estimates:
        rows = results.table("area_rates", estimate=name)
        years, is_mixed = years_of([rows]), rows["unit"].nunique() > 1
        units = [_units(results, own) for _, own in rows.groupby("year")]
        columns = [year_column(results, years), *[text_column("Unit", units)] * is_mixed]
        unit = "catch" if is_mixed else units[0]
        for column, group in {
            "rate": f"Rate ({results.names.unit(results.names.effort.cpue_unit(unit))})",
            "raised_effort": f"Raised effort ({results.names.effort.scaled_name})",
        }.items():
            for area in results.study.areas:
                values = aligned(rows[rows["area"] == area], years)[column]
                columns.append(number_column(results.place(area, "area"), values, numbers.like(rows[column]), group))
        estimate = results.names.estimate(name).the("estimate")
        if len(results.study.areas) > 1:
            caption = f"The rates and effort by area behind {estimate}. Their products add up to the catch."
        else:
            caption = f"The mean rate and the effort behind {estimate}. Their product is the catch."
        yield Table(
            "area_rates", caption + results.withheld_note(rows) + results.preliminary_note(years), columns, subject=name
        )


def _units(results: Results, rows: pd.DataFrame) -> str:
    """Of one year's rates, such as "kg" or "kg in area A; number in area B"."""
    areas = {str(unit): results.names.areas(own) for unit, own in rows.groupby("unit", sort=False)["area"]}
    return "; ".join(unit + f" in {named}" * (len(areas) > 1) for unit, named in areas.items())


def _bases(rows: pd.DataFrame) -> str:
    meanings = {
        "backcast": " Back-cast years take the mean rates of the base years.",
        "filled": " In filled years, some effort took a borrowed rate.",
    }
    return "".join(meaning for basis, meaning in meanings.items() if (rows["basis"] == basis).any())
