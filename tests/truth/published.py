"""Every series that a newcomer's study publishes, set beside the truth."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from catchrate.errors import CatchrateError
from catchrate.findings import Finding
from catchrate.report.facts.caveats import of_the_design
from catchrate.report.privacy.mask import Mask
from catchrate.report.results import Results
from catchrate.study import parse_study
from found import codes_in, findings_in
from quick_run import estimate_from_files
from truth.newcomers import BIN_CM, FATES, REGIONS
from truth.single_fish import AREAS, FIRST_OBSERVED, YEARS

# The fates that each series adds up. The two of removals are the default scenarios.
SERIES = {
    "catch": FATES,
    **{fate: (fate,) for fate in FATES},
    "discards": ("dead", "alive"),
    "removals, all_survive": ("retained", "dead"),
    "removals, all_die": FATES,
}
UNITS = {"number": "", "tonnes": ", t"}
COLUMNS = ["source", "series", "part", "year", "value", "lower", "upper"]


@dataclass(frozen=True)
class Published:
    rows: pd.DataFrame  # COLUMNS and `truth`. A source is an analysis or an estimate, and a part is most often a region
    findings: list[tuple[str, Finding]]  # after their subjects: the warnings, the failures and the paper's own caveats
    refusals: list[str]
    estimates: dict[str, dict]  # their keys, by name

    def findings_on(self, source):
        """Those on the data, on this source, and on its analysis."""
        others = set(self.rows["source"]) - {source, self.estimates.get(source, {}).get("analysis")}
        return [finding for subject, finding in self.findings if subject not in others]


def kind_of(error):
    """The code of an error's finding or, if it has none, its message."""
    return getattr(error.args[0], "code", str(error))


def published_by(newcomer, replicates):
    with TemporaryDirectory() as name:
        newcomer.fishery.write(folder := Path(name))
        keys = newcomer.study(folder)
        estimates = keys["catch"]["estimates"]
        try:
            study = parse_study(keys | {"checks": False}).with_replicates(replicates)  # checks change no series
            done = estimate_from_files(study, folder)
        except CatchrateError as error:
            return Published(pd.DataFrame(columns=[*COLUMNS, "truth"]), [], [kind_of(error)], estimates)
    rows = pd.concat([*_indices(done, newcomer.fishery), _of_the_catch(done, newcomer.fishery, keys)])
    warnings, caveats = done.table("warnings"), of_the_design(Results(done.db, study, Mask({})))
    findings = [*zip(warnings["subject"], findings_in(warnings), strict=True), *caveats]
    refusals = codes_in(warnings, stage="failed")
    if not refusals and len(empty := rows[rows["value"].isna()]):
        refusals.append("No value of {series} by {source} for {part} in {year}".format(**empty.iloc[0]))
    return Published(rows.dropna(subset="value").reset_index(drop=True), findings, refusals, estimates)


def _indices(done, fishery):
    """Relative ones. An area's series from `index_by` is over the mean of both areas'."""
    names = {"analysis": "source", "relative": "value", "relative_lower": "lower", "relative_upper": "upper"}
    for table in ("cpue_index", "cpue_index_by"):
        series = done.table(table).drop(columns=["lower", "upper"]).reset_index().rename(columns=names)
        for source, rows in series.groupby("source"):
            part = rows["level"] if "level" in rows else source.partition("local_")[2] or "all"
            rows = rows.assign(series="juvenile index" if source == "juveniles" else "index", part=part)[COLUMNS]
            truth = fishery.density(source == "juveniles").stack()[list(zip(rows["year"], rows["part"], strict=True))]
            yield rows.assign(truth=truth.to_numpy() / truth.mean())


def _of_the_catch(done, fishery, keys):
    """With an empty value for whatever the study should have given, and did not."""
    found = pd.concat([*_amounts(done), *_sizes(done, next(iter(keys["catch"]["estimates"])))])
    parts = {"all": "index >= 0"} | {name: f"area == '{area}'" for name, (area,) in keys.get("regions", {}).items()}
    parts |= {level: f"gear == '{level}'" for level in ("deep", "shallow") if "gear" in keys["catch"].get("by", ())}
    truth = pd.concat(_true(fishery.fish.query(rule), fishery).assign(part=part) for part, rule in parts.items())
    is_size = truth["series"].str.startswith("mean")
    sizes = truth[is_size & (truth["year"] >= FIRST_OBSERVED) & truth["part"].isin(["all", *REGIONS])]
    sizes = sizes[(sizes["series"] == "mean length") | (sizes["part"] == "all")]
    first, *others = keys["catch"]["estimates"]
    expected = [sizes.assign(source=first), *(truth[~is_size].assign(source=name) for name in (first, *others))]
    rows = pd.concat(expected).merge(found, how="left")
    return rows.assign(part=rows["part"].replace(dict(zip(REGIONS, AREAS, strict=True))))


def _true(fish, fishery):
    """What these fish really came to, in every series that the fishery's records allow."""
    sums = fish.assign(number=1).groupby(["year", "fate"])[["number", "tonnes", "length"]].sum()
    sums = {name: column.unstack(fill_value=0).reindex(YEARS) for name, column in sums.items()}
    series = {
        name + suffix: sums[unit][list(fates)].sum(axis=1)
        for name, fates in SERIES.items()
        for unit, suffix in UNITS.items()
        if (fishery.records_fates or name == "catch") and (fishery.records_lengths or unit == "number")
    }
    if fishery.records_lengths:
        series["mean length"] = sums["length"].sum(axis=1) / series["catch"]
        series["mean weight"] = 1000 * series["catch, t"] / series["catch"]
    return pd.DataFrame(series).rename_axis("year").reset_index().melt("year", var_name="series", value_name="truth")


def _amounts(done):
    def named(table, series, part="region", **where):
        rows = done.table(table, **where).reset_index()
        return rows.assign(series=series(rows), part=rows[part], source=rows["estimate"])

    def with_scenario(quantity, rows):
        return quantity + (", " + rows["scenario"].astype("string")).fillna("")

    by_gear = {"part": "level", "region": "all", "by": "gear"}
    for rows in (
        named("catch_estimates", lambda _: "catch"),
        named("catch_by_fate", lambda rows: rows["fate"]),
        named("discards", lambda _: "discards"),
        named("removals", lambda rows: with_scenario("removals", rows)),
        named("catch_by", lambda _: "catch", **by_gear),
        named("fates_by", lambda rows: with_scenario(rows["quantity"].astype("string"), rows), **by_gear),
    ):
        for unit, suffix in UNITS.items():
            limits = {end: rows[f"{unit}_{end}"].astype(float) for end in ("lower", "upper")}
            if len(rows):
                yield rows.assign(series=rows["series"] + suffix, value=rows[unit].astype(float), **limits)[COLUMNS]


def _sizes(done, source):
    """They have no intervals. Lengths are whole centimetres, so the middle of a bin is half of one lower."""
    bins = done.table("length_compositions").reset_index()
    centimetres = bins["share"] * (bins["length"] + (BIN_CM - 1) / 2)
    lengths = centimetres.groupby([bins["region"].rename("part"), bins["year"]]).sum().reset_index(name="value")
    weights = done.table("length_weight")["weight_kg"].reset_index(name="value").assign(part="all")
    for series, rows in {"mean length": lengths, "mean weight": weights}.items():
        if len(rows):
            yield rows.assign(source=source, series=series, lower=np.nan, upper=np.nan)
