"""The raised fish as rows of result tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.estimate.catch.effort import grouped, ratio
from catchrate.estimate.catch.totals import Totals
from catchrate.study import Study
from catchrate.study.cells import weight_of
from catchrate.study.sections.fish import FEW_FISH, SEXES
from catchrate.warehouse import results
from catchrate.warehouse.database import has_table


def raised_fish(totals: Totals, bins: Sequence[float] | None) -> pd.DataFrame:
    """A row for each cell, fate, sex and bin that has any catch. There are none if no fish was sampled."""
    fish, fleet = totals.fish, totals.history.fleet
    if not (fish.fates or fish.sizes):
        return pd.DataFrame()
    groups, edges = fleet.groups(fish.columns), np.array(bins or [np.nan])
    firsts = np.unique(groups, return_index=True)[1]
    cells = pd.DataFrame(
        {
            "year": np.repeat(fleet.years, len(firsts)),
            "area": np.tile(np.array(fleet.areas)[fleet.strata["area"].codes[firsts]], len(fleet.years)),
            "stratum": [fleet.label(own, fish.columns[1:]) if fish.columns[1:] else None for own in firsts]
            * len(fleet.years),
        }
    )
    places, tables = np.add.outer(np.arange(len(fleet.years)) * len(firsts), groups), []
    for part, amounts in zip(fish.parts, totals.estimated_parts, strict=True):
        number, tonnes = grouped(amounts, groups, len(firsts)).reshape(2, -1)
        steps = sum(
            each.steps.reshape(fleet.shape)[:, firsts].ravel() for each in (fish.fates, fish.sizes.get(part)) if each
        )
        own = cells.assign(fate=part, basis=np.where(steps > 0, "filled", "observed"), number=number, tonnes=tonnes)
        measured = np.zeros(len(cells), bool)
        if part in fish.sizes:
            raised, kg, cm = fish.raised(part, amounts[0], places, (len(cells), len(SEXES) * len(edges)))
            cell, kind = raised.nonzero()
            measured[cell] = True
            if len(cell):
                # Where the study gives the mean weight, or a simpler rule for it, the classes are scaled to agree.
                shares = np.where(
                    kg.sum(axis=1)[cell] > 0, kg[cell, kind] / kg.sum(axis=1)[cell], raised[cell, kind] / number[cell]
                )
                sizes = {"number": raised[cell, kind], "length_cm": cm[cell, kind] / raised[cell, kind]}
                classes = {"sex": np.array(SEXES)[kind // len(edges)], "bin": edges[kind % len(edges)]}
                tables.append(own.iloc[cell].assign(**classes, **sizes, tonnes=shares * tonnes[cell]))
        tables.append(own[~measured & ((number > 0) | (tonnes > 0))])
    return pd.concat(tables).sort_index(kind="stable")


def write_length_weight(db: DuckDBPyConnection, study: Study, catches: Mapping[str, Totals]) -> None:
    """Each year's measured fish, beside the mean size of the first estimate's catch."""
    rows = (
        db.table("marts.mean_weights").df()
        if has_table(db, "marts", "mean_weights")
        else pd.DataFrame({"year": [], "fish": []})
    )
    rows, weight = rows.set_index("year"), weight_of(study)
    if catches and (len(rows) or weight.mean_kg):
        name, totals = next(iter(catches.items()))
        fleet, (number, tonnes) = totals.history.fleet, totals.estimates[0, ..., len(totals.history.fleet.regions) - 1]
        query = """select year, sum(number * length_cm order by number * length_cm) / sum(number order by number) as cm
            from results.raised_fish where estimate = ? group by year having count(length_cm) = count(*)"""
        caught = pd.DataFrame({"weight_kg": 1000 * ratio(tonnes, number)}, pd.Index(fleet.years, name="year"))
        rows = rows.join(caught[fleet.estimated], how="outer").fillna({"fish": 0})
        rows["catch_length_cm"] = db.execute(query, [name]).df().set_index("year")["cm"]
        basis = np.where(rows["fish"] >= FEW_FISH, "year", "base years")
        basis[:] = "given" if isinstance(weight.mean_kg, float) else "constant" if weight.by == "constant" else basis
        rows["basis"] = pd.Series(basis, rows.index).where(rows["weight_kg"].notna())
    results.write(db, "length_weight", rows.reset_index())
