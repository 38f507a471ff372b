"""The study's `catch` key."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from catchrate.study.base import Listed, Name, Section, ShortForm, Text
from catchrate.study.sections.analyses import Bootstrap, IndexKind, Period
from catchrate.study.sections.fish import KnownFate, MeanOnly, Mortality
from catchrate.words import listed

ANY_KIND = "*"
MAX_STRATA = 6

_KEYS_OF = {
    "strata": ("nominal_cpue", "delta_mean", "logbook"),
    "pool": ("nominal_cpue", "delta_mean", "logbook"),
    "keep_observed": ("model",),
    "index": ("standardized_cpue",),
    "intervals": ("model", "standardized_cpue"),
}

Columns = Annotated[tuple[str, ...], Listed, Field(max_length=MAX_STRATA)]
Fates = Annotated[
    tuple[KnownFate, ...], Listed, Field(max_length=3), AfterValidator(lambda fates: tuple(dict.fromkeys(fates)))
]
Kilograms = Annotated[float, Field(gt=0)]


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
    strata: Columns | None = None  # beside the estimate's own; an empty list gives one plain mean a year
    mean_kg: Kilograms | dict[KnownFate, Kilograms] | None = None

    def given_kg(self, fate: str | None) -> float | None:
        """The mean weight that the study gives this fate, or a catch that has no fates."""
        if isinstance(self.mean_kg, dict):
            return next((kg for name, kg in self.mean_kg.items() if name == fate), None)
        return self.mean_kg

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        others = sorted(self.model_fields_set - {"mean_kg"})
        if isinstance(self.mean_kg, float) and others:
            raise ValueError(f"mean_kg is the weight of every fish, so {others[0]} has no use. Remove one of them.")
        if (self.a is None) != (self.b is None):
            raise ValueError("a and b go together, as in weight_kg = a × length^b. Give both.")
        if self.a is None and self.mean_of == "lengths":
            raise ValueError("mean_of: lengths needs a length-weight relation. Add a and b.")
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
                raise ValueError(f"{key} is a key of {listed(_KEYS_OF[key])}, not of {self.method}. Remove it.")
        if self.index == "fitted_per_set":
            raise ValueError("fitted_per_set is not a rate per unit of effort, so it cannot be raised. Remove index.")
        if self.pool and (others := [name for name in self.pool.over if name not in self.strata]):
            raise ValueError(f"pool is over {others[0]}, which is not among the strata. Add it to strata.")
        return self

    @model_validator(mode="after")
    def _names_what_its_method_needs(self) -> Self:
        if self.method == "standardized_cpue":
            if (self.analysis is None) == (self.analyses is None):
                raise ValueError(
                    "standardized_cpue needs a model of the rates. Give either analysis, or analyses (area: analysis)."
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
    logged_fates: Fates = ()  # those that the logbook's catch holds
    measured_fates: Fates = ()  # those for which the fish of lengths or weights stand, where no fate is recorded
    post_release_mortality: dict[Name, Annotated[Mortality, MeanOnly]] = Field({}, max_length=20)  # by scenario
    estimates: dict[Name, Estimate] = Field(min_length=1)
    by: Columns = ()
    official_stocks: dict[str, Annotated[tuple[Text, ...], Listed, Field(max_length=50)]] = {}  # by region
    bootstrap: Bootstrap = Bootstrap()  # over the study's, key by key
