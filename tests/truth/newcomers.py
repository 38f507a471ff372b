"""The studies that a newcomer would run on a fishery's files. No key is given that has a default."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import yaml

from catchrate.cli.init import draft
from truth.single_fish import AREAS, JUVENILE_CM, A, B, Fishery

KINDS = ("draft", "random", "random_terms", "fields", "omission")
METHODS = ("nominal_cpue", "delta_mean", "model", "logbook", "standardized_cpue")
FAMILIES = ("nb", "nb", "nb", "poisson", "zinb", "tweedie", "delta_gamma", "delta_lognormal")
RANDOM_TERMS = ("(1|vessel)", "(1|trip)", "(1|year:area)")
OMISSIONS = ("gear", "quarter", "unread gear")
FILES = ("observer.csv", "fish.csv", "logbook.csv", "coverage.csv")
FATES = ("retained", "dead", "alive")
REGIONS = {f"{area}ern": [area] for area in AREAS}
BIN_CM = 5
BINS = {"from": 40, "to": 400, "by": BIN_CM}


@dataclass(frozen=True)
class Newcomer:
    kind: str
    seed: int

    def _pick(self, stream, *options):
        return options[np.random.default_rng([self.seed, 100 + stream]).integers(len(options))]

    @cached_property
    def fishery(self):
        """Areas have their own trends only where the study's formula allows for them."""
        pick, is_draft = self._pick, self.kind == "draft"
        fishery = Fishery(
            self.seed,
            trends=(-0.15, 0) if self._interaction else pick(1, (0, 0), (0, 0), (-0.08, -0.08)),
            ban=pick(2, None, 2015, 2016, 2017),
            vessels=pick(3, 8, 30),
            logged=pick(4, 1, 0.85),
            degrees=pick(5, (0, 0), (0, 5), (1, 5), (5, 1)),
            unplaced=pick(6, 0, 0, 0.1),
            records_fates=is_draft or pick(7, True, True, True, False),
            records_lengths=is_draft or pick(8, True, True, True, False),
        )
        if self.omitted == "quarter":  # whose omission would otherwise cost only 4%, which is within the target
            return replace(fishery, season=2)
        if self.kind == "random" and self.seed % 6 == 5:  # the only fleet for which standardized_cpue is meant
            return replace(fishery, gear_shifts=False, observed_evenly=True)
        return fishery

    @property
    def omitted(self):
        """The column that matters and that the study lacks."""
        return self.omission.split()[-1] if self.omission else None

    @property
    def omission(self):
        return OMISSIONS[self.seed % len(OMISSIONS)] if self.kind == "omission" else None

    @property
    def _latent(self):
        if self.kind == "random_terms":
            return RANDOM_TERMS[self.seed % len(RANDOM_TERMS)]
        return "field() + field(year)" if self.kind == "fields" else None

    @property
    def _interaction(self):
        if self.kind == "random":
            return self._pick(10, None, None, "year:area")
        return self._latent if "year" in (self._latent or "") else None

    def study(self, folder):
        """As YAML gives it, for the fishery's files in this folder."""
        return self._draft(folder) if self.kind == "draft" else self._random()

    def _draft(self, folder):
        """With what init cannot know: the stock's areas, and how length gives weight."""
        keys = yaml.safe_load(draft(*(folder / name for name in FILES), species="SMA"))
        keys["catch"]["weight"] = {"a": A, "b": B}
        return keys | {"areas": AREAS, "regions": REGIONS, "length_bins": BINS}

    def _random(self):
        fishery, factors = self.fishery, [name for name in ("gear", "quarter") if name != self.omitted]
        covariates = {} if self.omission == "unread gear" else {"covariates": {"gear": "category"}}
        fates = {"fates": {fate: fate for fate in FATES}} if fishery.records_fates else {}
        estimates = {method: self._estimate(method, factors) for method in self._methods()}
        keys = {
            "species": {"name": "shortfin mako", "code": "SMA"},
            "inputs": {
                "sets": {"path": "observer.csv", **covariates},
                "catches": {"path": "fish.csv", "each_row": "fish", **fates},
                "logbook": {"path": "logbook.csv", **covariates},
                "coverage": "coverage.csv",
            },
            "areas": AREAS,
            "analyses": self._analyses(factors, by_area="standardized_cpue" in estimates),
            "catch": {"estimates": estimates},
        }
        if "logbook" in estimates and fishery.records_fates:
            keys["catch"]["logged_fates"] = list(FATES)
        if self.kind == "random" and self._pick(14, True, False, False):
            keys["catch"]["by"] = ["gear"]
        if fishery.records_lengths:
            keys["catch"]["weight"], keys["length_bins"] = {"a": A, "b": B}, BINS
        return keys | self._pick(11, {}, {"regions": REGIONS}, {"regions": REGIONS})

    def _methods(self):
        """The first gives the length composition."""
        if self._latent:
            return ["model"]
        if self.omission:
            return METHODS[:3]
        chosen = [METHODS[each] for each in np.random.default_rng([self.seed, 99]).permutation(len(METHODS))[:3]]
        return dict.fromkeys([*chosen, "standardized_cpue"]) if self.fishery.observed_evenly else chosen

    def _estimate(self, method, factors):
        analysis = {"model": "main", "standardized_cpue": "local"}.get(method)
        if analysis:
            return {"method": method, "analysis": analysis}
        return {"method": method, "strata": factors}

    def _analyses(self, factors, by_area):
        terms = ["year", *factors]
        family = "nb" if self._latent or self.omission else self._pick(12, *FAMILIES)
        formula = " + ".join([*terms, "area", *filter(None, [self._latent or self._interaction])])
        analyses = {"main": {"family": family, "formula": formula}}
        if self._interaction == "year:area":
            analyses["main"]["index_by"] = ["area"]
        if by_area:
            analyses["local"] = {"family": "nb", "formula": " + ".join(terms), "by": "area"}
        if self.kind == "random" and self.fishery.records_lengths and self._pick(13, True, False):
            analyses["juveniles"] = {"family": "nb", "formula": formula, "count": f"length < {JUVENILE_CM}"}
        return analyses
