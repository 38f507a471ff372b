"""Length compositions by region and year, from the binned and raised fish of marts.length_counts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catchrate.context import Context
from catchrate.errors import FitError
from catchrate.estimate.catch.effort import ratio
from catchrate.estimate.catch.request import places_among, used_sets
from catchrate.estimate.composition_weights import AreaWeights, area_weights
from catchrate.estimate.fits import Fits
from catchrate.estimate.samples import Sets
from catchrate.stats.uncertainty.draws import Draws
from catchrate.study.fish import FEW_FISH, Composition
from catchrate.warehouse import results
from catchrate.warehouse.sql import identifier, literal
from catchrate.words import spans

MOST_REPLICATES = 1000  # enough for an effective sample size
MUCH_UNSAMPLED = 0.25


@dataclass(frozen=True)
class Lengths:
    """The measured fish. Arrays by area end with one more place, for the fish of no known area."""

    rows: pd.DataFrame
    years: np.ndarray
    areas: tuple[str, ...]
    classes: pd.MultiIndex  # sex and bin
    regions: dict[str, np.ndarray]  # which areas each has
    cells: np.ndarray  # each row's place in a flattened [year, area, class]

    def counts(self, fish: np.ndarray) -> np.ndarray:
        shape = len(self.years), len(self.areas) + 1, len(self.classes)
        return np.bincount(self.cells, fish, np.prod(shape)).reshape(shape)

    def shares(self, fish: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
        """[region, year, class]. With `weights` [year, area], the areas that have fish are combined by them."""
        counts = self.counts(fish)
        if weights is not None:
            counts = np.nan_to_num(ratio(counts, counts.sum(axis=2, keepdims=True)) * weights[..., None])
        totals = np.array([counts[:, own].sum(axis=1) for own in self.regions.values()])
        return ratio(totals, totals.sum(axis=2, keepdims=True))


def estimate_compositions(ctx: Context, fits: Fits) -> None:
    study = ctx.study
    if not study.all_compositions:
        return
    lengths = _read(ctx)
    if lengths.rows.empty:
        results.warn(ctx.db, "failed", "lengths", "No fish of the used sets has a length. Check the column length.")
        return
    settings = study.catch.bootstrap.over(study.bootstrap) if study.catch else study.bootstrap
    sets = used_sets(ctx.db, study, settings.cluster) if lengths.rows["set_row_id"].notna().all() else None
    for name, composition in study.all_compositions.items():
        try:
            weights = area_weights(ctx, fits, composition, lengths.years, sets)
            draws = Draws(sets.sample, settings.seed, settings.cluster) if sets and settings.replicates > 1 else None
            drawn = map(draws, range(1, min(settings.replicates, MOST_REPLICATES) + 1)) if draws else iter(())
            samples = _write(ctx, name, composition, lengths, weights, sets, drawn)
        except FitError as error:
            results.warn(ctx.db, "failed", name, f"The length composition failed. {error}")
            continue
        for message in (*weights.cautions, *_cautions(lengths, samples, composition, sets is not None)):
            results.warn(ctx.db, "estimate", name, message)


def _read(ctx: Context) -> Lengths:
    study, edges = ctx.study, np.array(ctx.study.length_bins)
    cluster = (study.catch and study.catch.bootstrap.cluster) or study.bootstrap.cluster
    column = "trip" if "trip" in study.column_types else cluster
    trips = f"select row_id as set_row_id, {identifier(column) if column else literal(None)} as trip from marts.sets"
    rows = ctx.db.sql(
        f"from marts.length_counts left join ({trips}) using (set_row_id) order by year, area, sex, length, raised_fish"
    ).df()
    years, year = np.unique(rows["year"].to_numpy(int), return_inverse=True)
    sexes, sex = np.unique(rows["sex"].to_numpy(str), return_inverse=True)
    areas, classes = study.area_names, pd.MultiIndex.from_product([sexes, edges], names=["sex", "length"])
    area = pd.Index(areas).get_indexer(pd.Index(rows["area"])) % (len(areas) + 1)
    cells = (year * (len(areas) + 1) + area) * len(classes) + sex * len(edges) + np.searchsorted(edges, rows["length"])
    regions = {name: np.append(np.isin(areas, own), False) for name, own in study.regions.items()}
    return Lengths(
        rows.assign(place=area), years, areas, classes, regions | {"all": np.ones(len(areas) + 1, bool)}, cells
    )


def _write(
    ctx: Context,
    name: str,
    composition: Composition,
    lengths: Lengths,
    weights: AreaWeights,
    sets: Sets | None,
    draws: Iterator[np.ndarray],
) -> pd.DataFrame:
    """Write both tables, and return the rows of `length_samples`."""
    fish = lengths.rows["fish" if composition.weight_by == "none" else "raised_fish"].to_numpy(float)
    shares = lengths.shares(fish, weights.values)
    places = places_among(sets, lengths.rows["set_row_id"].to_numpy(int)) if sets else None
    replicates = (lengths.shares(fish * drawn[places], weights.in_replicate(drawn)) for drawn in draws)
    keys = pd.MultiIndex.from_product([list(lengths.regions), lengths.years], names=["region", "year"])
    samples = _samples(lengths, weights.values).reindex(keys)
    samples["effective_size"] = _effective_sizes(shares, replicates).ravel()
    table = pd.DataFrame(shares.reshape(len(keys), -1), keys, lengths.classes).dropna()
    rows = table.melt(value_name="share", ignore_index=False).reset_index()
    rows = rows.sort_values(["region", "year"], kind="stable")
    results.append(ctx.db, "length_compositions", rows.assign(composition=name))
    samples = samples.loc[table.index].reset_index()
    results.append(ctx.db, "length_samples", samples.assign(composition=name))
    return samples


def _samples(lengths: Lengths, weights: np.ndarray | None) -> pd.DataFrame:
    rows, tables = lengths.rows, {}
    has_fish = lengths.counts(rows["fish"].to_numpy(float)).sum(axis=2) > 0
    for region, own in lengths.regions.items():
        counted = own if weights is None else np.append(own[:-1], False)
        by_year = rows[counted[rows["place"]]].groupby("year")
        table = by_year.agg(fish=("fish", "sum"), sets=("set_row_id", "nunique"), trips=("trip", "nunique"))
        tables[region] = table = table.where(table > 0).reindex(lengths.years)
        if weights is not None:
            known = np.nan_to_num(weights[:, own])
            table["unsampled_share"] = ratio((known * ~has_fish[:, own]).sum(axis=1), known.sum(axis=1))
    return pd.concat(tables, names=["region", "year"])


def _effective_sizes(shares: np.ndarray, replicates: Iterator[np.ndarray]) -> np.ndarray:
    """Σ p(1 − p) ÷ Σ Var(p), over the replicates that have fish in that region and year."""
    count, total, squares = np.zeros((3, *shares.shape))
    for each in replicates:
        deviations = np.nan_to_num(each - shares)
        count, total, squares = count + np.isfinite(each), total + deviations, squares + deviations**2
    variance = ratio(squares - ratio(total**2, count), count - 1).sum(axis=2)
    return ratio((shares * (1 - shares)).sum(axis=2), np.where(variance > 1e-15, variance, 0))


def _cautions(lengths: Lengths, samples: pd.DataFrame, composition: Composition, is_linked: bool) -> Iterator[str]:
    whole, weighted = samples[samples["region"] == "all"], composition.weight_by != "none"
    if missing := sorted(set(lengths.years) - set(whole["year"])):
        yield (
            f"There is no length composition for {spans(missing)}, because the areas whose fish were measured have no "
            f"{composition.weight_by} then. Check the fishes' areas, the logbook and its coverage."
        )
    if len(years := whole["year"][whole["fish"] < FEW_FISH]):
        yield f"The length composition rests on fewer than {FEW_FISH} fish in {spans(years)}. Consider leaving it out."
    if weighted and len(years := whole["year"][whole["unsampled_share"] > MUCH_UNSAMPLED]):
        yield (
            f"In {spans(years)}, up to {whole['unsampled_share'].max():.0%} of the {composition.weight_by} lies in "
            "areas where no fish was measured, and the length composition leaves those areas out."
        )
    if weighted and not is_linked:
        yield "The measured fish of an area count alike. To weight them by their sets' catches, link them by set_id."
    if weighted and (unplaced := lengths.rows["fish"][lengths.rows["place"] == len(lengths.areas)].sum()):
        yield f"{unplaced:,.0f} measured fish have no position, so the weighted composition leaves them out."
