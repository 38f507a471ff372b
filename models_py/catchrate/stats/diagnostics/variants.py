"""A model fitted to other sets or with other terms, starting from a fit that is like it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catchrate.findings import Finding
from catchrate.stats.design.coding import Coding
from catchrate.stats.design.matrix import Design
from catchrate.stats.design.sample import Category, Sample
from catchrate.stats.diagnostics.convergence import infinite_term
from catchrate.stats.families import GROUP_SIZE, GROUPS, ZERO, Likelihood
from catchrate.stats.fitting.component import Component, fit_component
from catchrate.stats.fitting.model import FittedModel, Model, checked, design_for, fit_model, refuse_unfit_catches
from catchrate.stats.terms import Term
from catchrate.stats.terms.formula import Formula

SHARES = {GROUPS: 0.8, GROUP_SIZE: 0.2}  # of an effect on the catch rate, with which the Poisson link starts
FIELD_TOLERANCE = 2e-4  # twice the log-likelihood that a variant with a field may leave


def fit_variant(sample: Sample, model: Model, near: FittedModel) -> FittedModel:
    """Fit these sets as an analysis of them alone would, with their own levels and splines, but on the same mesh."""
    sample = replace(sample, mesh=sample.mesh or near.sample.mesh, grid=sample.grid or near.sample.grid)
    sample = replace(sample, area_km2=sample.area_km2 or near.sample.area_km2)
    model, _ = without_single_levels(model, sample)
    is_alike = model.likelihoods == near.model.likelihoods
    if not is_alike and (not model.has_field or model.traits.binomial_part == "zero"):
        return fit_model(sample, model)
    refuse_unfit_catches(sample, model)
    design = design_for(sample, model)
    if is_alike:
        components = tuple(fit_near(design, each, model.formulas(each.likelihood)) for each in near.components)
    else:
        components = tuple(_with_effects_of(near, design, each, model.formulas(each)) for each in model.likelihoods)
    return checked(FittedModel(model, sample, design, components))


def without_balance(fit: FittedModel) -> FittedModel:
    """The same terms, fitted with every set weighted alike, as a catch needs: it is taken where the effort is."""
    return fit_variant(fit.sample, replace(fit.model, balance=()), fit) if fit.model.balance else fit


def without_separation(fit: FittedModel) -> FittedModel:
    """The fit, or one whose zero-inflation part has lost terms until no number separates it.

    A separated part calls every set beyond some value a certain zero, and the index of a year then turns on chance.
    """
    while term := separating_term(fit):
        fit = fit_model(fit.sample, dropping(fit.model, term), fit.design)
    return fit


def separating_term(fit: FittedModel) -> Term | None:
    """The term with a number that does most to separate a zero-inflation part, if one is separated."""
    return next((infinite_term(part, numbers_only=True) for part in fit.parts if part.structure.part == ZERO), None)


def dropping(model: Model, term: Term) -> Model:
    """The model without this term in its zero-inflation part, or any interaction that contains it."""
    gone = [each for each in model.binomial_formula.terms if each == term or each.contains(term)]
    return replace(model, binomial_formula=model.binomial_formula.without(*gone), separating=(*model.separating, *gone))


def without_single_levels(model: Model, sample: Sample) -> tuple[Model, list[Finding]]:
    """The model without the factors that have one level in these sets, and a finding on each."""
    columns = {name: sample.columns[name] for name in Formula.of(model.all_terms).columns if name != "year"}
    single = {name: c.levels[0] for name, c in columns.items() if isinstance(c, Category) and len(c.levels) == 1}

    def reduced(formula: Formula) -> Formula:
        return Formula.of(filter(None, (term.without_constants(single) for term in formula.terms)))

    if single:
        model = replace(model, formula=reduced(model.formula), binomial_formula=reduced(model.binomial_formula))
        model = replace(model, dispersion_formula=model.dispersion_formula and reduced(model.dispersion_formula))
    return model, [Finding("single_level", column=name, level=level) for name, level in single.items()]


def fit_near(design: Design, near: Component, formulas: Sequence[Formula]) -> Component:
    """Where the likelihood was seen to have several maxima, fresh starts are tried too, unless they cost too much."""
    start = near.restart(near.maximum)
    columns = _same_columns(design.coding, near.design.coding)
    start = replace(start, coefficients=start.coefficients[:, columns])
    cold = bool(near.local_maxima) and not near.has_smooth_or_field
    tolerance = FIELD_TOLERANCE if any(formula.has_field for formula in formulas) else None
    return fit_component(design, near.likelihood, formulas, [start], cold=cold, tolerance=tolerance)


def _with_effects_of(
    near: FittedModel, design: Design, likelihood: Likelihood, formulas: Sequence[Formula]
) -> Component:
    """A fit with fields in another family, which starts with the latent effects of the first part that is `near`."""
    fixed = [formula.without(*(term for term in formula.terms if term.latent)) for formula in formulas]
    start, first = fit_component(design, likelihood, fixed).point, near.parts[0]
    effects = first.coefficients * near.design.coding.mask(first.structure.latent_terms)
    shares = np.array([SHARES.get(part, 1) * (not part.is_dispersion) for part in likelihood.parts])
    start.coefficients[:] += shares[:, None] * effects[_same_columns(design.coding, near.design.coding)]
    return fit_component(design, likelihood, formulas, [start], tolerance=FIELD_TOLERANCE)


def _same_columns(coding: Coding, other: Coding) -> np.ndarray:
    """For each column, the other coding's column of the same term and levels, or its `size` if it has none."""
    columns = np.full(coding.size + 1, other.size)
    for term, block in coding.blocks.items():
        if term in other.blocks and other.blocks[term].features == block.features:
            columns[block.columns] = block.same_columns_in(other.blocks[term], other.size)
    return columns


def fit_submodel(fit: FittedModel, model: Model) -> FittedModel:
    """Fit a model that has only some of a fit's terms to the same design. A component that has them all is kept."""
    components = []
    for whole in fit.components:
        formulas = model.formulas(whole.likelihood)
        is_whole = [set(each.terms) for each in formulas] == [set(each.terms) for each in whole.formulas]
        components.append(whole if is_whole else fit_near(fit.design, whole, formulas))
    return replace(fit, model=model, components=tuple(components))
