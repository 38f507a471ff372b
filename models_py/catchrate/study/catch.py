"""The study's `catch` key."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from catchrate.study.analyses import Bootstrap, Period
from catchrate.study.base import Name, Section

ANY_KIND = "*"


class Conversion(Section):
    """The length that a and b take is intercept + slope × the measured length, in cm."""

    intercept: float = 0
    slope: float = Field(gt=0)


class Weight(Section):
    a: float | None = Field(None, gt=0)
    b: float | None = Field(None, gt=0)
    convert: dict[str, Conversion] = {}  # by kind of length; one line for all is kept under ANY_KIND
    mean_of: Literal["weights", "lengths"] = "weights"
    by: Literal["year", "constant"] = "year"
    base_years: Period | None = None
    mean_kg: float | None = Field(None, gt=0)

    @field_validator("convert", mode="before")
    @classmethod
    def _one_line_serves_every_kind(cls, value: object) -> object:
        if isinstance(value, dict) and not all(isinstance(line, dict | Conversion) for line in value.values()):
            return {ANY_KIND: value}
        return value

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


class Estimate(Section):
    method: Literal["logbook", "nominal_cpue", "standardized_cpue", "model"]
    base_years: Period | None = None
    analysis: str | None = None
    analyses: dict[str, str] | None = None  # by area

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
    estimates: dict[Name, Estimate] = Field(min_length=1)
    bootstrap: Bootstrap = Bootstrap()  # over the study's, key by key
