"""The study's `catch` key."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from catchrate.study.analyses import Bootstrap, IndexKind, Period
from catchrate.study.base import Listed, Name, Section, ShortForm, Text
from catchrate.study.fish import MeanOnly, Mortality

ANY_KIND = "*"
MAX_STRATA = 6

_KEYS_OF = {
    "strata": ("nominal_cpue", "delta_mean"),
    "pool": ("nominal_cpue", "delta_mean"),
    "keep_observed": ("model",),
    "index": ("standardized_cpue",),
    "intervals": ("model", "standardized_cpue"),
}

Columns = Annotated[tuple[str, ...], Listed, Field(max_length=MAX_STRATA)]


class Conversion(Section):
    """The length that a and b take is intercept + slope × the measured length, in cm."""

    intercept: float = 0
    slope: float = Field(gt=0)


def _one_line_serves_every_kind(value: object) -> object:
    if isinstance(value, dict) and not all(isinstance(line, dict | Conversion) for line in value.values()):
        return {ANY_KIND: value}
    return value


OneLine = ShortForm(_one_line_serves_every_kind, {"type": "object", "required": ["slope"]})


class Weight(Section):
    a: float | None = Field(None, gt=0)
    b: float | None = Field(None, gt=0)
    convert: Annotated[
        dict[str, Conversion], OneLine
    ] = {}  # by kind of length; one line for all is kept under ANY_KIND
    mean_of: Literal["weights", "lengths"] = "weights"
    by: Literal["year", "constant"] = "year"
    base_years: Period | None = None
    strata: Columns = ()
    mean_kg: float | None = Field(None, gt=0)

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        others = sorted(self.model_fields_set - {"mean_kg"})
        if self.mean_kg is not None and others:
            raise ValueError(f"mean_kg is the weight of every fish, so {others[0]} has no use. Remove one of them.")
        if (self.a is None) != (self.b is None):
            raise ValueError("a and b go together, as in weight_kg = a × length^b. Give both.")
        if self.a is None and (self.convert or self.mean_of == "lengths"):
            raise ValueError("convert and mean_of: lengths need a length-weight relation. Add a and b.")
        return self


class Pool(Section):
    """Where a stratum of few sets takes its rate from: nearby years, then all levels of each column in turn."""

    min_sets: int = Field(ge=1)
    years: int = Field(0, ge=0, le=100)
    over: Columns = ()


def _with_area(columns: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(["area", *columns]))


class Estimate(Section):
    method: Literal["logbook", "nominal_cpue", "delta_mean", "standardized_cpue", "model"]
    strata: Annotated[Columns, AfterValidator(_with_area)] = ("area",)
    pool: Pool | None = None
    keep_observed: bool = False
    index: IndexKind | None = None  # the kind that is raised, to continue a published series
    intervals: Literal["bootstrap", "wald"] | None = None  # by default as its analysis has them
    base_years: Period | None = None
    analysis: str | None = None
    analyses: dict[str, str] | None = None  # by area

    @model_validator(mode="after")
    def _has_only_its_methods_keys(self) -> Self:
        for key in sorted(self.model_fields_set & _KEYS_OF.keys()):
            if self.method not in _KEYS_OF[key]:
                raise ValueError(f"{key} is a key of {' and '.join(_KEYS_OF[key])}, not of {self.method}. Remove it.")
        if self.pool and (others := [name for name in self.pool.over if name not in self.strata]):
            raise ValueError(f"pool is over {others[0]}, which is not among the strata. Add it to strata.")
        return self

    @model_validator(mode="after")
    def _names_what_its_method_needs(self) -> Self:
        if self.method == "standardized_cpue":
            if (self.analysis is None) == (self.analyses is None):
                raise ValueError(
                    "standardized_cpue needs an index for each area. Give either analysis (one with by: area) "
                    "or analyses (area: analysis)."
                )
        elif self.method == "model":
            if self.analysis is None or self.analyses is not None:
                raise ValueError("model predicts from one analysis that spans every area. Name it under analysis.")
        elif self.analysis is not None or self.analyses is not None:
            raise ValueError(f"{self.method} uses no analysis. Remove it, or choose standardized_cpue or model.")
        return self


class Catch(Section):
    coverage_species: tuple[str, ...] = ()
    weight: Weight | None = None
    post_release_mortality: dict[Name, Annotated[Mortality, MeanOnly]] = Field({}, max_length=20)  # by scenario
    estimates: dict[Name, Estimate] = Field(min_length=1)
    by: Columns = ()
    official_stocks: dict[str, Annotated[tuple[Text, ...], Listed, Field(max_length=50)]] = {}  # by region
    bootstrap: Bootstrap = Bootstrap()  # over the study's, key by key

    @property
    def strata(self) -> list[str]:
        """The columns that stratify a rate or the mean weight."""
        of_rates = [name for estimate in self.estimates.values() for name in estimate.strata]
        return [*of_rates, *(self.weight.strata if self.weight else ())]
