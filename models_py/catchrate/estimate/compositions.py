"""Length compositions by region and year: the measured fish, as counted or as raised to a catch or an abundance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from catchrate.context import Context
from catchrate.errors import FitError
from catchrate.estimate.catch.effort import FleetEffort, ratio, read_effort
from catchrate.estimate.catch.fish import read_measured
from catchrate.estimate.catch.request import used_sets
from catchrate.estimate.catch.totals import Totals
from catchrate.estimate.composition_weights import Population, population
from catchrate.estimate.fits import Fits
from catchrate.stats.uncertainty.draws import Draws
from catchrate.study import Study
from catchrate.study.cells import measured_parts
from catchrate.study.sections.fish import FATES, FEW_FISH, SEXES, Composition
from catchrate.warehouse import results
from catchrate.words import FATE_WORDS, listed, spans

MOST_REPLICATES = 300  # enough for an effective sample size
MUCH_UNSAMPLED = 0.25


@dataclass(frozen=True)
class Lengths:
    """The measured fish. Arrays by area end with one more place, for the fish of no known area."""

    rows: pd.DataFrame
    fleet: FleetEffort
    classes: pd.MultiIndex  # sex and bin

    @cached_property
    def years(self) -> np.ndarray:
        return np.union1d(self.fleet.years, self.rows["year"].to_numpy(int))

    @cached_property
    def regions(self) -> np.ndarray:
        """[region, area]"""
        return np.array([[*np.isin(self.fleet.areas, own), name == "all"] for name, own in self.fleet.regions.items()])

    @cached_property
    def areas(self) -> np.ndarray:
        """Each row's."""
        return pd.Index(self.fleet.areas).get_indexer(pd.Index(self.rows["area"])) % self.regions.shape[1]

    def shares(self, whole: Population | None, drawn: np.ndarray | None = None) -> np.ndarray:
        """[region, year, class], in the full data or in a replicate that drew each set so often."""
        shape = len(self.years) * self.regions.shape[1], len(self.classes)
        if whole is None:
            fish = self.rows["fish"].to_numpy() * (1 if drawn is None else drawn[self.rows["unit"]])
            places = self._places(self.rows["year"].to_numpy(), self.areas) * shape[1] + self.rows["class"].to_numpy()
            counts = np.bincount(places, fish, np.prod(shape))
        else:
            places = self._places(self.fleet.years[:, None], self.fleet.strata["area"].codes)
            raised = (
                whole.raising.raised(part, own, places, shape, drawn) for part, own in whole.numbers(drawn).items()
            )
            counts = np.sum([next(each).toarray() for each in raised], axis=0)
        totals = np.einsum("ra,yac->ryc", self.regions, counts.reshape(len(self.years), -1, shape[1]))
        return ratio(totals, totals.sum(axis=2, keepdims=True))

    def _places(self, years: np.ndarray, areas: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.years, years) * self.regions.shape[1] + areas


def estimate_compositions(ctx: Context, fits: Fits, catches: Mapping[str, Totals]) -> None:
    db, study = ctx.db, ctx.study
    if not study.all_compositions:
        return
    settings = study.catch.bootstrap.over(study.bootstrap) if study.catch else study.bootstrap
    sets = used_sets(db, study, settings.cluster)
    has = db.table("marts.sets").columns
    trip = "null" if "trip" not in has else "concat(vessel, '|') || trip" if "vessel" in has else "trip"
    trips = f"select row_id as set_row_id, {trip} as trip"
    rows = read_measured(db, sets).merge(db.sql(f"{trips} from marts.sets").df(), "left", "set_row_id")
    if rows.empty:
        results.warn(db, "failed", "lengths", "No fish of the used sets has a length. Check the column length.")
        return
    classes = pd.MultiIndex.from_product([SEXES, study.length_bins or ()], names=["sex", "length"])
    lengths, is_linked = Lengths(rows, read_effort(db, study), classes), rows["set_row_id"].notna().all()
    for name, composition in study.all_compositions.items():
        try:
            whole = (
                None
                if composition.weight_by == "none"
                else population(ctx, fits, composition, catches, lengths.fleet, sets)
            )
            draws = (
                Draws(sets.sample, settings.seed, settings.cluster) if is_linked and settings.replicates > 1 else None
            )
            drawn = map(draws, range(1, min(settings.replicates, MOST_REPLICATES) + 1)) if draws else iter(())
            samples = _write(ctx, name, lengths, whole, drawn)
        except FitError as error:
            results.warn(db, "failed", name, f"The length composition failed. {error}")
            continue
        for message in _cautions(lengths, samples, composition):
            results.warn(db, "estimate", name, message)


def _write(
    ctx: Context, name: str, lengths: Lengths, whole: Population | None, draws: Iterator[np.ndarray]
) -> pd.DataFrame:
    """Write both tables, and return the rows of `length_samples`. A region's year needs fish of its own."""
    shares = lengths.shares(whole)
    keys = pd.MultiIndex.from_product([list(lengths.fleet.regions), lengths.years], names=["region", "year"])
    samples = _samples(ctx.study, lengths, whole).reindex(keys).assign(fates=_fates_held(ctx, lengths))
    samples["effective_size"] = _effective_sizes(shares, (lengths.shares(whole, drawn) for drawn in draws)).ravel()
    table = pd.DataFrame(shares.reshape(len(keys), -1), keys, lengths.classes)[samples["fish"] > 0].dropna()
    rows = table.melt(value_name="share", ignore_index=False).reset_index()
    rows = rows[rows.groupby("sex")["share"].transform("sum") > 0].sort_values(["region", "year"], kind="stable")
    results.append(ctx.db, "length_compositions", rows.assign(composition=name))
    samples = samples.loc[table.index].reset_index()
    results.append(ctx.db, "length_samples", samples.assign(composition=name))
    return samples


def _samples(study: Study, lengths: Lengths, whole: Population | None) -> pd.DataFrame:
    rows, fleet, tables = lengths.rows, lengths.fleet, {}
    counted = rows["fate"].notna() | (whole is None) | bool(measured_parts(study))
    for place, (region, own) in enumerate(zip(fleet.regions, lengths.regions, strict=True)):
        by_year = rows[counted & own[lengths.areas]].groupby("year")
        table = by_year.agg(fish=("fish", "sum"), sets=("set_row_id", "nunique"), trips=("trip", "nunique"))
        tables[region] = table = table.where(table > 0).reindex(lengths.years)
        if whole:
            table["unsampled_share"] = pd.Series(whole.borrowed_shares[:, place], fleet.years)
    return pd.concat(tables, names=["region", "year"])


def _fates_held(ctx: Context, lengths: Lengths) -> str | None:
    """Those that were measured, if some other was caught."""
    if not ctx.study.inputs.fates:
        return None
    fates = lengths.rows["fate"]
    held = [
        fate for fate in FATES if fates.eq(fate).any() or (fates.isna().any() and fate in measured_parts(ctx.study))
    ]
    caught = ctx.db.sql(f"select {', '.join(FATES)} from marts.catch_sets").df().any()
    lacking = [fate for fate in FATES if caught[fate] and fate not in held]
    return "dead, alive" if lacking == ["retained"] else ", ".join(held) if held and lacking else None


def _effective_sizes(shares: np.ndarray, replicates: Iterator[np.ndarray]) -> np.ndarray:
    """Σ p(1 − p) ÷ Σ Var(p), over the replicates that have fish in that region and year."""
    count, total, squares = np.zeros((3, *shares.shape))
    for each in replicates:
        deviations = np.nan_to_num(each - shares)
        count, total, squares = count + np.isfinite(each), total + deviations, squares + deviations**2
    variance = ratio(squares - ratio(total**2, count), count - 1).sum(axis=2)
    return ratio((shares * (1 - shares)).sum(axis=2), np.where(variance > 1e-15, variance, 0))


def _cautions(lengths: Lengths, samples: pd.DataFrame, composition: Composition) -> Iterator[str]:
    whole, weighted = samples[samples["region"] == "all"], composition.weight_by != "none"
    if missing := sorted(set(lengths.rows["year"]) - set(whole["year"])):
        yield (
            f"There is no length composition for {spans(missing)}, because there is no {composition.weight_by} then to "
            "which the measured fish could be raised. Check the logbook, its coverage and the fishes' fates."
        )
    if len(years := whole["year"][whole["fish"] < FEW_FISH]):
        yield f"The length composition rests on fewer than {FEW_FISH} fish in {spans(years)}. Consider leaving it out."
    if weighted and len(years := whole["year"][whole["unsampled_share"] > MUCH_UNSAMPLED]):
        yield (
            f"In {spans(years)}, up to {whole['unsampled_share'].max():.0%} of the {composition.weight_by} lies where "
            f"fewer than {FEW_FISH} fish were measured, and takes the lengths of other years or areas."
        )
    if held := next(iter(whole["fates"].dropna()), None):
        fates = listed(FATE_WORDS[fate] for fate in held.split(", "))
        yield f"The length composition is of the {fates} alone, since no other fish was measured."
