"""A model's coefficients as they may be shared.

Each is measured from a reference level, the first by name, which the intercept describes. A reader who has the fleet's
register knows which vessel that is, and so would know its catch rate and its label.
"""

import re
from collections.abc import Collection, Mapping, Sequence

import pandas as pd

WITHHELD = "withheld"
_NUMBERS = ("estimate", "std_error", "p_value", "robust_std_error", "robust_p_value")
_Z = 1.959964
_LEVEL = re.compile(r"\[.*?\](?=:|$)", re.S)


def shared_coefficients(
    rows: pd.DataFrame, effects: pd.DataFrame, labelled: Collection[str], thin: Mapping[str, Sequence[set[str]]]
) -> pd.DataFrame:
    """A `labelled` category has a row for every level, from `effects`.

    `thin` has, for each analysis, the sets of variables whose terms would give a withheld year's or stratum's rate.
    """
    pieces = [rows[:0]]
    for (analysis, part), own in rows.groupby(["analysis", "part"], sort=False):
        variables = own["term"].map(_variables)
        private = [*({name} for name in labelled), *thin.get(str(analysis), ())]
        terms = {term for term in variables if any(names <= term for names in private)}
        of_labels = variables.map(lambda term: not term.isdisjoint(labelled)).astype(bool)
        # A term that a private one contains, the intercept too, is that of the private one's reference level.
        blank = variables.map(lambda term, terms=terms: any(term <= other for other in terms)).astype(bool)
        blanked = {name: own[name].mask(blank) for name in _NUMBERS}
        pieces.append(own.assign(**blanked, note=own["note"].mask(blank, WITHHELD))[~of_labels])
        levels = effects[(effects["analysis"] == analysis) & (effects["part"] == part)]
        if len(levels := levels[levels["term"].isin(set().union(*terms) & set(labelled)) & levels["level"].notna()]):
            pieces.append(_from_the_mean(levels))
    return pd.concat(pieces, ignore_index=True)


def _variables(term: str) -> frozenset[str]:
    return frozenset() if term == "intercept" else frozenset(_LEVEL.sub("", term).split(":"))


def _from_the_mean(effects: pd.DataFrame) -> pd.DataFrame:
    return effects[["analysis", "part"]].assign(
        term=effects["term"] + "[" + effects["level"] + "]",
        estimate=effects["effect"],
        robust_std_error=(effects["upper"] - effects["lower"]) / (2 * _Z),
        note="from the mean",
    )
