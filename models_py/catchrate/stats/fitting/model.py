"""A family and its formulas, fitted to a sample."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import log

import numpy as np

from catchrate.errors import FitError
from catchrate.findings import Finding
from catchrate.stats import LOGIT, Family, family_of
from catchrate.stats.design.coding import Coding
from catchrate.stats.design.matrix import Design
from catchrate.stats.design.rank import Structure, refuse_confounding
from catchrate.stats.design.sample import Sample
from catchrate.stats.families import LOG_SIGMA, Likelihood, Part, likelihood
from catchrate.stats.families.dispersion import with_dispersion_part
from catchrate.stats.fitting.component import Component, fit_component, searched_further
from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.latent.posterior import Posterior
from catchrate.stats.terms import Term
from catchrate.stats.terms.formula import Formula


@dataclass(frozen=True)
class Model:
    """A family ignores the formula of a part that it lacks, and a link that it cannot have."""

    family: str
    formula: Formula
    binomial_formula: Formula
    link: str = LOGIT
    dispersion_formula: Formula | None = None  # None if the dispersion is one parameter
    balance: tuple[str, ...] = ()  # the categories of which each combination has the same total weight
    separating: tuple[Term, ...] = field(default=(), compare=False)  # dropped from a default zero-inflation part

    @property
    def traits(self) -> Family:
        return family_of(self.family, self.link)

    @property
    def likelihoods(self) -> list[Likelihood]:
        constant = [likelihood(name) for name in self.traits.components]
        return constant if self.dispersion_formula is None else list(map(with_dispersion_part, constant))

    @property
    def parts(self) -> list[Part]:
        return [part for each in self.likelihoods for part in each.parts]

    @property
    def terms(self) -> list[Term]:
        """The terms on which expected catch depends. Those of θ and φ are not among them."""
        return [term for part in self.parts if part.moves_mean for term in getattr(self, part.key).terms]

    @property
    def all_terms(self) -> list[Term]:
        return [term for part in self.parts for term in getattr(self, part.key).terms]

    @property
    def columns(self) -> tuple[str, ...]:
        return Formula.of(self.terms).columns

    @property
    def required_columns(self) -> tuple[str, ...]:
        return Formula.of(self.terms).required_columns

    @property
    def is_log_linear(self) -> bool:
        """Whether the log of expected CPUE is the sum of the linear predictors."""
        return not any(part.odds or part == LOG_SIGMA for part in self.parts)

    @property
    def has_field(self) -> bool:
        return Formula.of(self.terms).has_field

    @property
    def has_yearly_field(self) -> bool:
        return any(term.is_spatial and term.by == "year" for term in self.terms)

    def formulas(self, likelihood: Likelihood) -> tuple[Formula, ...]:
        return tuple(getattr(self, part.key) for part in likelihood.parts)

    def with_formula(self, part: Part, formula: Formula) -> "Model":
        return replace(self, **{part.key: formula})  # type: ignore[arg-type]


@dataclass(frozen=True)
class PartCoefficients:
    """All that a prediction needs of one part. The mean part's intercept includes the likes of σ²/2."""

    part: Part
    coefficients: np.ndarray
    separation: np.ndarray
    variances: Mapping[Term, float] = field(default_factory=dict)  # of its terms that have groups
    posterior: Posterior | None = None  # gives the effects' conditional variances, at some cost


Predictor = Sequence[PartCoefficients]  # one for each part, in the order of `FittedModel.parts`


@dataclass(frozen=True)
class FittedPart:
    component: Component
    number: int

    @property
    def structure(self) -> Structure:
        return self.component.structures[self.number]

    @property
    def name(self) -> str:
        return self.structure.part.name

    @property
    def coefficients(self) -> np.ndarray:
        return self.component.point.coefficients[self.number]


@dataclass(frozen=True)
class FittedModel:
    model: Model
    sample: Sample
    design: Design
    components: tuple[Component, ...]
    # The fallback models that `without` has fitted so far. A changed copy of a fit starts with none.
    simpler: dict[Model, "FittedModel"] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def parts(self) -> list[FittedPart]:
        return [FittedPart(each, number) for each in self.components for number in range(len(each.structures))]

    @property
    def mean_parts(self) -> list[FittedPart]:
        """The parts but that of the dispersion."""
        return [part for part in self.parts if not part.structure.part.is_dispersion]

    @cached_property
    def weights(self) -> np.ndarray | None:
        """Each set's weight under `balance`, in the sample's order."""
        return None if self.design.balance is None else self.design.in_sample_order(self.design.balance)

    @property
    def loglik(self) -> float:
        return sum(component.loglik for component in self.components)

    @property
    def parameters(self) -> int:
        return sum(component.parameters for component in self.components)

    @property
    def aic(self) -> float:
        return sum(aic(each.loglik, each.parameters, each.design_effect) for each in self.components)

    @property
    def bic(self) -> float:
        return sum(bic(each.loglik, each.parameters, each.design_effect, len(self.sample)) for each in self.components)

    @property
    def dispersions(self) -> dict[str, float]:
        """θ, σ and the like, by their names in results.fits."""
        return {name: x for each in self.components for name, x in each.likelihood.describe(each.dispersions).items()}

    @cached_property
    def predictor(self) -> Predictor:
        return [effects for component in self.components for effects in coefficients_of(component)]

    def without(self, interactions: Collection[Term]) -> "FittedModel":
        """The model without these interactions, or any that contain them. Their margins stay."""
        model = self.model
        for structure in (part.structure for part in self.parts if part.structure.part.moves_mean):
            kept = [t for t in structure.terms[1:] if not any(t == gone or t.contains(gone) for gone in interactions)]
            margins = [margin for t in structure.formula.terms if t not in kept for margin in t.margins()]
            lower = [t for t in margins if not any(t == gone or t.contains(gone) for gone in interactions)]
            model = model.with_formula(structure.part, Formula.of([*kept, *(t for t in lower if "year" in t.columns)]))
        if model not in self.simpler:
            self.simpler[model] = fit_model(self.sample, model, self.design)
        return self.simpler[model]


def aic(loglik: float, parameters: int, design_effect: float) -> float:
    """Akaike's criterion. Under weights each parameter costs their design effect (Lumley and Scott, 2015)."""
    return 2 * design_effect * parameters - 2 * loglik


def bic(loglik: float, parameters: int, design_effect: float, sets: int) -> float:
    return log(sets / design_effect) * design_effect * parameters - 2 * loglik


def coefficients_of(component: Component) -> Iterator[PartCoefficients]:
    return coefficients_at(component, component.point, component.dispersions)


def coefficients_at(
    component: Component, point: Parameters, dispersions: Sequence[float]
) -> Iterator[PartCoefficients]:
    posterior = component.posterior(point)
    for number, (structure, coefficients) in enumerate(zip(component.structures, point.coefficients, strict=True)):
        groups = [term for term in structure.terms if term.groups]
        variances = {term: posterior.prior_sd(number, term) ** 2 for term in groups} if posterior else {}
        if not structure.part.odds:
            coefficients = coefficients.copy()
            coefficients[0] += component.likelihood.log_mean(dispersions)
        yield PartCoefficients(structure.part, coefficients, structure.separation.columns, variances, posterior)


def design_for(sample: Sample, *models: Model) -> Design:
    """A design serves any model that is made of these models' terms, and has the first one's balance."""
    coding = Coding([term for model in models for term in model.all_terms], sample.columns, sample.mesh, sample.grid)
    return Design.of(coding, sample, sample.balancing_weights(models[0].balance))


def fit_model(sample: Sample, model: Model, design: Design | None = None) -> FittedModel:
    refuse_unfit_catches(sample, model)
    design = design or design_for(sample, model)
    components = (fit_component(design, each, model.formulas(each)) for each in model.likelihoods)
    return checked(FittedModel(model, sample, design, tuple(map(searched_further, components))))


def checked(fit: FittedModel) -> FittedModel:
    for part in fit.parts:
        refuse_confounding(part.structure, fit.sample)
    return fit


def refuse_unfit_catches(sample: Sample, model: Model) -> None:
    if not sample.catch.any():
        raise FitError(Finding("nothing_caught", sets=len(sample)))
    broken = sample.catch[sample.catch % 1 != 0]
    if len(broken) and any(each.whole_numbers for each in model.likelihoods):
        raise FitError(Finding("fractional_catches", family=model.family, count=len(broken), example=broken[0]))
