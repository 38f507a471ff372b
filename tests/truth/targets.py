"""How far the newcomers' series are from the truth, and which targets they miss.

Fleets are independent and the figures of one fleet are not, so every mean and standard error is taken over fleets.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from truth.newcomers import Newcomer
from truth.published import published_by
from truth.single_fish import FIRST_OBSERVED, YEARS

MOST_BIAS, LEAST_HELD, MOST_REFUSED, LEAST_TOLD = 0.05, 0.9, 0.05, 0.9
CHANCE, LEAST_FLEETS = 3, 10  # the standard errors allowed to each of 1,000 narrow figures; the fleets that show one
OBSERVED, BACKCAST = "observed", "back-cast"
# What is biased by its nature, and the code of the caveat that it must have.
CAVEATS = {
    "standardized_cpue of a fleet that changes, or is observed unevenly": "raised_from_index",
    "back-cast of a changing stock": "constant_abundance",
}
# The findings that tell of an omitted column, and the value that names it.
NAMING = {
    "trend_with_covariates": "omitted",
    **dict.fromkeys(["unread_factor", "omitted_column", "omitted_fish_column"], "column"),
}
STUDIES = {"draft": "init's draft", "random_terms": "random terms", "fields": "fields"}


@dataclass(frozen=True)
class Trial:
    """One newcomer's run. `scores` has a row for each source, series, part and period."""

    newcomer: Newcomer
    scores: pd.DataFrame
    refusals: list[str]


def trial_of(newcomer, replicates):
    published = published_by(newcomer, 0 if newcomer.omission else replicates)
    rows, fishery = published.rows, newcomer.fishery
    if rows.empty:
        return Trial(newcomer, pd.DataFrame(), published.refusals)
    method = rows["source"].map({name: keys["method"] for name, keys in published.estimates.items()}).fillna("index")
    is_index, is_early = method == "index", rows["year"] < FIRST_OBSERVED
    is_logged = (method == "logbook") & rows["series"].isin(["catch", "removals, all_die"])
    needs_interval = ~is_logged & ~rows["series"].str.startswith("mean")
    natures = [
        (method == "standardized_cpue") & (fishery.gear_shifts or not fishery.observed_evenly),
        is_early & (method != "logbook") & any(fishery.trends),
    ]
    ratio = (rows["value"] / rows["truth"]).astype(float)
    if not any(fishery.trends):
        # No back-cast can know a year's own luck. Taking it out leaves the same bias, which fewer fleets then show.
        stock = pd.Series(fishery.stock[:, 0], YEARS)
        luck = rows["year"].map(stock / stock.loc[FIRST_OBSERVED:].mean())
        ratio *= luck.where(is_early & (method != "logbook"), 1)
    # A relative index has the mean 1, so its error is that of the change from its first third to its last.
    third = (rows["year"] - FIRST_OBSERVED) // 2 - 1
    rows = rows.assign(
        study=STUDIES.get(newcomer.kind) or method,
        method=method,
        period=np.where(is_early, BACKCAST, OBSERVED),
        apart=np.select(natures, list(CAVEATS), ""),
        bias=(ratio - 1).where(~is_index, 3 * third * np.log(ratio.where(is_index))),
        held=(1.0 * rows["truth"].between(rows["lower"], rows["upper"])).where(needs_interval),
    )
    keys = ["source", "study", "method", "series", "part", "period", "apart"]
    scores = rows.groupby(keys, as_index=False)[["bias", "held"]].mean()
    told = [_is_told(published.findings_on(row.source), newcomer, row.apart) for row in scores.itertuples()]
    scores = scores.assign(told=told, omission=newcomer.omission or "")
    return Trial(newcomer, scores.assign(fleet=f"{newcomer.kind} {newcomer.seed}"), published.refusals)


def _is_told(findings, newcomer, nature):
    """Whether a finding names the omitted column, or else is the caveat on this nature. NaN if there is neither."""
    if newcomer.omission:
        return any(newcomer.omitted in _columns_named(finding) for finding in findings)
    return any(finding.code == CAVEATS[nature] for finding in findings) if nature else np.nan


def _columns_named(finding):
    named = finding.values[NAMING[finding.code]] if finding.code in NAMING else []
    return [named] if isinstance(named, str) else named


def summary(scores, *keys):
    """Each figure's mean over fleets, with its standard error as bias_se and held_se."""
    fleets = scores.astype({"told": float}).groupby([*keys, "fleet"])[["bias", "held", "told"]].mean().groupby([*keys])
    return fleets.mean().join(fleets.sem().add_suffix("_se")).assign(fleets=fleets.size())


def is_missed(rows, errors=0):
    """For the rows of a summary: beyond a target, by more than this many standard errors."""
    slack = errors * rows[["bias_se", "held_se"]].fillna(0)
    return (rows["bias"].abs() - slack["bias_se"] > MOST_BIAS) | (rows["held"] + slack["held_se"] < LEAST_HELD)


@dataclass(frozen=True)
class Scorecard:
    trials: list[Trial]

    @property
    def _scores(self):
        return pd.concat([each.scores for each in self.trials], ignore_index=True)

    @property
    def sound(self):
        """The scores of studies that hold every column that matters."""
        return self._scores.query("apart == '' and omission == ''")

    @property
    def apart(self):
        scores = self._scores.query("apart != '' and omission == '' and series == 'catch' and part == 'all'")
        return summary(scores, "apart")

    @property
    def omissions(self):
        scores = self._scores.query("apart == '' and omission != '' and series in ('catch', 'index') and part == 'all'")
        return summary(scores[scores["period"] == OBSERVED], "omission", "method")

    @property
    def refused(self):
        """Whether each study with nothing wrong was refused, in whole or in part."""
        return [bool(each.refusals) for each in self.trials if not each.newcomer.omission]

    def misses(self):
        """A broad figure must meet the targets. Of the many narrow ones some miss by chance, so they get slack."""
        sound, missed = self.sound, []
        for rows in (
            summary(sound, "series", "period"),
            summary(sound[sound["period"] == OBSERVED], "study", "period"),
        ):
            missed += _described(rows[is_missed(rows)])
        for keys in (("study", "period"), ("series", "part", "period"), ("study", "series", "part", "period")):
            rows = summary(sound, *keys)
            missed += _described(rows[is_missed(rows, CHANCE) & (rows["fleets"] >= LEAST_FLEETS)])
        missed += [f"{name}: {told:.0%} have a caveat" for name, told in self.apart["told"].items() if told < 1]
        rows = self.omissions
        for (omission, method), row in rows[is_missed(rows.assign(held=np.nan), errors=2)].iterrows():
            if row["told"] < LEAST_TOLD:
                missed.append(f"{method} without {omission}: bias {row['bias']:+.1%}, and {row['told']:.0%} are told")
        if self.refused and np.mean(self.refused) >= MOST_REFUSED:
            missed.append(f"{np.mean(self.refused):.0%} of the studies with nothing wrong are refused")
        return list(dict.fromkeys(missed))


def figure(row, name):
    """In percent, with its standard error."""
    sign = "+" if name == "bias" else ""
    return "" if np.isnan(row[name]) else f"{100 * row[name]:{sign}z.1f} ± {100 * row[f'{name}_se']:.1f}"


def _described(rows):
    return [
        f"{'; '.join(keys)}: bias {figure(row, 'bias')}, held {figure(row, 'held') or '-'}, {row['fleets']:.0f} fleets"
        for keys, row in rows.iterrows()
    ]
