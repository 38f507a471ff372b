"""Rows for the blocks of a Stock Synthesis 3.30 data file, and the length compositions that only it takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from catchrate.findings import Finding
from catchrate.report import numbers
from catchrate.report.assessment.catches import CATCH_SE, CatchSeries
from catchrate.report.assessment.series import AssessedStock, FleetSeries, season_of, stocks_of
from catchrate.report.results import ALL, Results, Warn
from catchrate.stats.uncertainty.intervals import FEW_UNITS, se_of
from catchrate.study import Study

COMBINED, BOTH = 0, 3  # codes of sex: not told apart; females and males, keeping their ratio
WHOLE_CATCH, PARTITIONS = 0, {"dead, alive": 1, "retained": 2}  # by the fates of results.length_samples
SIZES = {"effective": "the effective sample size", "trips": "trips", "sets": "sets", "fish": "fish measured"}

File = tuple[str, list[str]]  # its name and its lines


@dataclass(frozen=True)
class LengthSeries:
    name: str
    fleet: int
    description: str
    shares: pd.DataFrame  # year, sex, length and share
    sizes: pd.Series  # by year
    parts: pd.Series  # by year: the code of partition


@dataclass(frozen=True)
class StockSynthesis:
    study: Study
    warn: Warn

    def files(self, indices: list[FleetSeries], catch: CatchSeries, lengths: list[LengthSeries]) -> Iterator[File]:
        if indices:
            yield from self._observations("ss3_indices.dat", indices, "se", ["se is that of the logarithm: errtype 0"])
        if catch.fleets and catch.has_steps:
            comments = ["Use it alone, or else ss3_retained.dat with ss3_discards.dat"] if catch.discards else []
            yield from self._catch("ss3_catch.dat", catch.fleets, comments)
        if catch.discards:
            yield from self._catch("ss3_retained.dat", catch.retained, ["It goes with ss3_discards.dat"])
            comments = [
                "It goes with ss3_retained.dat. Beside ss3_catch.dat it would count the dead fish twice",
                "Set up each of these fleets with units 1 and errtype -2, and discard mortality in the control file",
            ]
            yield from self._observations("ss3_discards.dat", catch.discards, "err", comments)
        if lengths:
            yield from self._lengths("ss3_lengths.dat", lengths)

    def _observations(self, name: str, members: list[FleetSeries], error: str, comments: list[str]) -> Iterator[File]:
        rows = _stacked(members, [series.steps for series in members])
        usable = rows["cv"].notna()
        if not usable.all():
            comments = [*comments, f"Values with no CV are left out, in {numbers.years(rows['year'][~usable])}"]
        if usable.any() and self._is_one_series_a_fleet(name, rows):
            rows = self._timed(name, rows[usable])
            table = rows[["year", "month", "fleet"]].assign(obs=rows["value"], **{error: rows["cv"].pipe(se_of)})
            yield name, self._lines(members, comments, table)

    def _catch(self, name: str, members: list[FleetSeries], comments: list[str]) -> Iterator[File]:
        rows = self._timed(name, _stacked(members, [series.steps for series in members]))
        years = numbers.span(members[0].yearly["year"])
        comments = [*comments, f"The catch is for {years}. Any other year is taken for 0"]
        if rows["cv"].isna().any():
            comments.append(f"catch_se is {CATCH_SE} where there is no interval")
        se = rows["cv"].pipe(se_of).fillna(CATCH_SE)
        table = rows[["year", "season", "fleet"]].assign(catch=rows["value"], catch_se=se)
        yield name, self._lines(members, comments, table)

    def _lengths(self, name: str, members: list[LengthSeries]) -> Iterator[File]:
        settings, edges = self.study.assessment, list(self.study.length_bins or ())
        sexes = settings.sexes or (2 if any((each.shares["sex"] != "U").any() for each in members) else 1)
        rows = _stacked(members, [_length_rows(each, edges, sexes) for each in members]).assign(month=settings.month)
        comments = [
            f"For a model of {'two sexes' if sexes == 2 else 'one sex'} (assessment.sexes) and these {len(edges)} "
            f"data bins (length_bins): {' '.join(f'{edge:g}' for edge in edges)}",
        ]
        if rows["sex"].nunique() > 1:
            comments.append("A year's unsexed fish have a row of their own, and share its Nsamp")
        if rows["part"].any():
            comments.append("Part 2 is of retained fish and part 1 of discards, so the fleet needs a retention curve")
        if self._is_one_series_a_fleet(name, rows):
            first, rows = ["year", "month", "fleet"], self._timed(name, rows)
            yield name, self._lines(members, comments, rows[[*first, *rows.columns.drop([*first, "series", "season"])]])

    def _is_one_series_a_fleet(self, name: str, rows: pd.DataFrame) -> bool:
        """Whether no two series give one fleet a value in one time step. If two do, it warns."""
        is_quarterly = self.study.assessment.is_quarterly
        times = ["year", season_of(rows["month"])] if is_quarterly else ["year"]
        shared = rows[rows.groupby(["fleet", *times])["series"].transform("nunique") > 1]
        for fleet, own in shared.groupby("fleet"):
            clash = {"file": name, "fleet": fleet, "series": own["series"].unique(), "years": set(own["year"])}
            seasons_would_do = own["month"].nunique() > 1 and not is_quarterly
            self.warn("assessment", Finding("assessment_fleet_shared", seasons_would_do=seasons_would_do, **clash))
        return shared.empty

    def _timed(self, name: str, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows with the model's own year, season and month."""
        settings = self.study.assessment
        if not (origin := settings.quarters_as_years):
            return rows.assign(season=season_of(rows["month"]) if settings.seasons == 4 else 1)
        steps = origin.step + 4 * (rows["year"] - origin.year) + season_of(rows["month"]) - 1
        if years := set(rows["year"][steps < 1]):
            self.warn("assessment", Finding("assessment_before_first_step", file=name, years=years))
        return rows.assign(year=steps, season=1, month=1)[steps >= 1]

    def _lines(self, members: Sequence[FleetSeries | LengthSeries], own: list[str], table: pd.DataFrame) -> list[str]:
        """A file's comments, with those that are its `own`, and then its rows."""
        study, settings = self.study, self.study.assessment
        comments = [study.title, "SIMULATED DATA"] if study.simulated else [study.title]
        comments += [*(f"fleet {series.fleet}: {series.description}" for series in members), *own]
        if origin := settings.quarters_as_years:
            comments.append(f"Years are quarters: {origin.step} is the first quarter of {origin.year}")
        elif settings.seasons == 4:
            comments.append("For a model of four seasons")
        comments.append(
            "The last row ends the list of ALL fleets. To add these rows to others', delete it"
            if settings.terminator
            else "Add these rows to the other fleets', above the row that ends their list"
        )
        rows = list(table.itertuples(index=False))
        if settings.terminator:
            rows.append([-9999] + [0] * (table.shape[1] - 1))
        lines = [" ".join(f"{value:.8g}" for value in row) for row in rows]
        return [*(f"# {comment}" for comment in comments), f"#_{' '.join(table.columns)}", *lines]


def _stacked(members: Sequence[FleetSeries | LengthSeries], frames: list[pd.DataFrame]) -> pd.DataFrame:
    named = [rows.assign(fleet=each.fleet, series=each.name) for each, rows in zip(members, frames, strict=True)]
    return pd.concat(named, ignore_index=True)


def _length_rows(series: LengthSeries, edges: list[float], sexes: int) -> pd.DataFrame:
    """Combined sexes stand in the females' half. Each row adds to 1, and has its share of the year's sample size."""
    shares = series.shares
    is_sexed = (shares["sex"] != "U") & (sexes == 2)
    code, half = is_sexed.map({True: BOTH, False: COMBINED}), shares["sex"].where(is_sexed, "F")
    halves = ["F", "M"][:sexes]
    table = shares["share"].groupby([shares["year"], code, half.rename("half"), shares["length"]]).sum()
    table = table.unstack(["half", "length"]).reindex(columns=pd.MultiIndex.from_product([halves, edges])).fillna(0)
    table.columns = pd.Index([f"{half.lower() if sexes == 2 else 'l'}{edge:g}" for half in halves for edge in edges])
    table = table[table.sum(axis=1) > 0]
    totals = table.sum(axis=1)
    years = table.index.get_level_values("year")
    first = pd.DataFrame({"part": series.parts[years].to_numpy(), "Nsamp": totals * series.sizes[years].to_numpy()})
    return pd.concat([first, table.div(totals, axis=0)], axis=1).reset_index()


def read_lengths(results: Results, stock: AssessedStock, warn: Warn) -> list[LengthSeries]:
    found = []
    for name, region, fleet in _chosen(results, stock):
        shares = results.table("length_compositions", composition=name, region=region)
        samples = results.table("length_samples", composition=name, region=region).set_index("year")
        (kind, sizes), parts = _sizes(samples, results.study.assessment.sample_size), _partitions(samples)
        if len(years := samples.index[~(sizes > 0)]):
            warn(name, Finding("assessment_lengths_without_size", kind=kind, years=years))
        if len(years := samples.index[parts.isna()]):
            warn(name, Finding("assessment_lengths_of_some_fates", years=years))
        shares = shares[shares["year"].isin(samples.index[(sizes > 0) & parts.notna()])].dropna(subset="share")
        if len(shares):
            description = f"composition {name}, region {region}; Nsamp is {SIZES[kind]}"
            found.append(LengthSeries(f"{name} ({region})", fleet, description, shares, sizes, parts))
    return found


def _chosen(results: Results, stock: AssessedStock) -> Iterator[tuple[str, str, int]]:
    """Each composition, region and fleet. Compositions are alternatives, so by default only the first is taken."""
    study, is_split = results.study, len(stocks_of(results)) > 1
    chosen = study.assessment.compositions
    if chosen is None:
        chosen = dict.fromkeys(list(study.all_compositions)[:1], stock.catches)
    for name, fleets in chosen.items():
        if isinstance(fleets, int):
            fleets = dict.fromkeys(study.regions if is_split else [ALL], fleets)
        yield from ((name, *each) for each in fleets.items() if not is_split or each[0] == stock.region)


def _partitions(samples: pd.DataFrame) -> pd.Series:
    """Stock Synthesis's code for the part of the catch that each year's lengths are of. NaN if it has none."""
    return samples["fates"].map(PARTITIONS).astype(float).where(samples["fates"].notna(), WHOLE_CATCH)


def _sizes(samples: pd.DataFrame, kind: str | None) -> tuple[str, pd.Series]:
    """The kind of sample size, which by default is the first that is known, and its value in each year."""
    sizes = {"effective": effective_sizes(samples), **{name: samples[name].astype(float) for name in list(SIZES)[1:]}}
    kind = kind or next((name for name, own in sizes.items() if own.notna().any()), "fish")
    return kind, sizes[kind]


def effective_sizes(samples: pd.DataFrame) -> pd.Series:
    """Each year's effective sample size, which is never above its number of fish.

    Few trips or sets cannot show their own variance, so there it is no more than they are worth in the better years,
    or one each if no year is better.
    """
    effective, units = samples["effective_size"], samples["trips"].fillna(samples["sets"]).astype(float)
    if effective.isna().all():
        return effective
    worth = (effective / units)[units >= FEW_UNITS].dropna()
    most = (units * (worth.median() if len(worth) else 1)).where((units < FEW_UNITS) | effective.isna())
    return pd.concat([effective, most, samples["fish"]], axis=1).min(axis=1)
