"""A catch estimate as rows of its result tables."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from catchrate.estimate.catch.effort import added_up, ratio
from catchrate.estimate.catch.history import BACKCAST, BASES, FILLED, OBSERVED, History
from catchrate.estimate.catch.totals import CATCH, DISCARDS, REMOVALS, UNITS, Totals
from catchrate.estimate.catch.uncertainty import Estimated
from catchrate.study.sections.fish import FATES


def amount_tables(totals: Totals, amounts: Iterable[Estimated]) -> dict[str, pd.DataFrame]:
    """By the names of their result tables."""
    rows = pd.concat([_amount_rows(totals, each) for each in amounts], ignore_index=True)
    quantity, whole = rows["quantity"], rows["by"].isna()

    def table(wanted: pd.Series, *keys: str) -> pd.DataFrame:
        return rows[wanted].drop(columns=list({"quantity", "scenario", "by", "level"} - set(keys)))

    fleet = totals.history.fleet
    logged = {
        f"logged_{column}": fleet.by_region(totals.history.logged_in(unit))[fleet.estimated].T.ravel()
        for column, unit in UNITS.items()
    }
    return {
        "catch_estimates": table(whole & (quantity == CATCH)).assign(**logged),
        "catch_by_fate": table(whole & quantity.isin(FATES), "quantity").rename(columns={"quantity": "fate"}),
        "discards": table(whole & (quantity == DISCARDS)),
        "removals": table(whole & (quantity == REMOVALS), "scenario"),
        "catch_by": table(~whole & (quantity == CATCH), "by", "level"),
        "fates_by": table(~whole & (quantity != CATCH), "by", "level", "quantity", "scenario"),
    }


def _amount_rows(totals: Totals, estimated: Estimated) -> pd.DataFrame:
    history, members = totals.history, totals.members
    fleet, filled = history.fleet, history.basis == FILLED
    if estimated.amount.quantity != CATCH and totals.fish.fates:
        filled = filled | ((totals.fish.fates.steps.reshape(fleet.shape) > 0) & (history.catch(history.rates) > 0))
    basis = np.where(history.backcast[:, None], BACKCAST, np.where(filled @ members, FILLED, OBSERVED))
    columns = dict(zip(("region", "by", "level"), np.array(list(totals.domains), object).T, strict=True))
    columns |= {"year": fleet.years[:, None], "basis": BASES[basis]}
    idle = added_up(fleet.effort, members) == 0
    for place, column in enumerate(UNITS):
        values = estimated.values[place]
        # A region without effort caught 0, but that is not given in a unit that the rest of its year lacks.
        columns[column] = np.where(idle & np.isnan(values).any(axis=1, keepdims=True), np.nan, values)
        columns |= {f"{column}_{name}": limits[place] for name, limits in estimated.limits.items()}
        columns[f"{column}_interval"] = estimated.method[place]
    return _rows(columns, np.broadcast_to(fleet.estimated[:, None], basis.shape)).assign(**estimated.amount._asdict())


def area_rates(history: History) -> pd.DataFrame:
    fleet, values = history.fleet, history.rates.values
    # An area whose catch is logged may have strata that are filled from the sets, in another unit.
    catch, is_logged = history.catch(history.rates), fleet.over_area(history.logged & (fleet.effort > 0)) > 0
    catch = fleet.by_area(np.where(is_logged, history.in_unit(catch, fleet.logged_unit), catch))
    effort = fleet.by_area(fleet.effort)
    # Where an area's strata have rates of their own, its rate is their mean, weighted by any effort that they have.
    weights = np.where(fleet.over_area(fleet.effort) > 0, fleet.effort, 1) * np.isfinite(values)
    own_rate = ratio(fleet.by_area(np.nan_to_num(values) * weights), fleet.by_area(weights))
    # A rate without effort raises nothing, but it counts in the mean rate, so it is shown.
    idle = (effort == 0) & np.isfinite(own_rate)
    basis = np.where(fleet.by_area(history.basis == FILLED) > 0, FILLED, OBSERVED)
    columns = {
        "area": np.array(fleet.areas),
        "year": fleet.years[:, None],
        "rate": np.where(idle, own_rate, ratio(catch, effort)),
        "raised_effort": np.where(fleet.estimated[:, None], effort, np.nan),
        "basis": BASES[np.where(~history.backcast[:, None] | idle, basis, BACKCAST)],
        "catch": np.where(fleet.estimated[:, None], catch, np.nan),
        "unit": np.where(fleet.by_area(is_logged) > 0, fleet.logged_unit, fleet.unit),
        "own_rate": own_rate,
    }
    return _rows(columns, (effort > 0) | idle)


def _rows(columns: dict[str, np.ndarray], wanted: np.ndarray) -> pd.DataFrame:
    """A row for each wanted cell of the matrices, years running fastest."""
    return pd.DataFrame({name: np.broadcast_to(each, wanted.shape).T[wanted.T] for name, each in columns.items()})
