"""Each analysis, from its sets to its index and result tables. One that fails costs the others nothing."""

from functools import cached_property, partial

import pandas as pd

from catchrate.context import Context, Workers
from catchrate.errors import FitError
from catchrate.estimate.fits import (
    Fits,
    Space,
    Tables,
    analysed_sets,
    append_tables,
    as_tables,
    fit_analysis,
    refit_tables,
    warning_table,
)
from catchrate.estimate.index.advice import for_the_logbook
from catchrate.estimate.index.changes import change_tables
from catchrate.estimate.index.findings import findings_on_index
from catchrate.estimate.index.fit_checks import FitCheck, audit_check, checks_of, replicates_check
from catchrate.estimate.index.fleets import refuse_unlinked_fleets
from catchrate.estimate.index.plausibility import growth_check
from catchrate.estimate.index.refusals import (
    refuse_overconfidence,
    refuse_too_many_series,
    refuse_unconverged,
    refuse_unsupported,
    rests_on_poisson_variance,
)
from catchrate.estimate.index.series import estimate_index, index_tables
from catchrate.estimate.index.tables import diagnostic_tables, failed_row, fit_row, grid_tables, model_tables
from catchrate.estimate.rarity import too_rare
from catchrate.estimate.samples import Sets, with_covariates
from catchrate.estimate.spatial import predicts_catch
from catchrate.stats.diagnostics.audit import audit
from catchrate.stats.diagnostics.convergence import fit_findings
from catchrate.stats.diagnostics.residuals import Residuals, residuals_of
from catchrate.study import Study
from catchrate.study.columns import FLEET
from catchrate.study.sections.analyses import Planned
from catchrate.warehouse.records import author_of


def estimate_analyses(ctx: Context) -> Fits:
    db, study = ctx.db, ctx.study
    fits, reader = Fits(db, study), author_of(db, study)
    rarity = too_rare(db, study)
    for planned in study.planned:
        sets = with_covariates(db, study, planned, analysed_sets(db, study, planned))
        query = "select * exclude (analysis) from marts.nominal_cpue where analysis = ? order by year"
        nominal, unit = db.execute(query, [planned.name]).df(), _unit(study, planned)
        keeps_refits = _shares_refits(study, planned)
        compute = partial(analyse, planned, sets, nominal, unit, ctx.workers, keeps_refits)
        if rarity:
            tables = _failed(planned, sets, nominal, FitError(rarity))
        else:
            tables = ctx.cache.tables(planned.name, [planned, sets, nominal, unit, keeps_refits], compute)
        fits.take_from(planned, tables)
        fits.spaces[planned.name] = Space(sets.sample.mesh, sets.sample.grid, sets.sample.area_km2)
        if predicts_catch(study, planned):  # outside the cache, so that other columns of the logbook fit nothing again
            tables = for_the_logbook(tables, db.table("marts.logbook").columns)
        append_tables(db, planned.name, tables, reader)
    return fits


def _shares_refits(study: Study, planned: Planned) -> bool:
    """Whether a catch estimate may refit this model to the same draws. It draws in all areas, and has no `balance`."""
    estimates = study.catch.estimates.values() if study.catch else ()
    analysis, is_raised = planned.analysis, any(planned in study.analyses_of(each) for each in estimates)
    return is_raised and not (planned.areas or analysis.balance or analysis.uses_wald)


def _unit(study: Study, planned: Planned) -> str:
    per_set = planned.analysis.index == "fitted_per_set"
    return f"{study.catch_unit} per {study.effort.record}" if per_set else study.effort.cpue_unit(study.catch_unit)


def analyse(
    planned: Planned, sets: Sets, nominal: pd.DataFrame, unit: str, workers: Workers, keeps_refits: bool = False
) -> Tables:
    """An analysis's tables by name. Those of one that fails have only its nominal CPUE and the reason."""
    try:
        return Analysed(planned, sets, nominal, unit, workers, keeps_refits).tables
    except FitError as error:
        return _failed(planned, sets, nominal, error)


def _failed(planned: Planned, sets: Sets, nominal: pd.DataFrame, error: FitError) -> Tables:
    return {
        "cpue_index": nominal,
        "fits": pd.DataFrame([failed_row(planned.analysis, len(sets.sample), error)]),
        "warnings": warning_table("failed", [error.finding]),
    }


class Analysed:
    """An analysis's fit and its index. Its checks and its other tables are made when they are first used.

    What would refuse the index is tested at once, but for the audits, which raise FitError when they are made.
    """

    def __init__(
        self,
        planned: Planned,
        sets: Sets,
        nominal: pd.DataFrame,
        unit: str,
        workers: Workers,
        keeps_refits: bool = False,
    ) -> None:
        analysis = planned.analysis
        self.analysis, self.sets, self._max_growth_rate = analysis, sets, planned.max_growth_rate
        refuse_unlinked_fleets(sets.columns)
        refuse_too_many_series(sets.sample, analysis)
        self.fit, self._paths, self._findings = fit_analysis(analysis, sets.sample)
        refuse_unconverged(self.fit)
        refuse_unsupported(self.fit, analysis, sets.columns)
        self._index = estimate_index(self.fit, analysis, workers, planned.name, sets.columns.get(FLEET), keeps_refits)
        if rests_on_poisson_variance(self.fit, analysis):
            refuse_overconfidence(self._checks)
        self._index_tables = index_tables(self._index, analysis, nominal, unit)

    def table(self, name: str) -> pd.DataFrame | None:
        """One table, for which no more is worked out than it needs. None if the analysis gives no such table."""
        if name in self._index_tables:
            return self._index_tables[name]
        if name == "fits":
            return self._fit_table
        if name == "warnings":
            return self._warnings
        if name in ("coefficients", "deviance", "effects", "group_effects", "smooths", "fields", "selection"):
            return self._model_tables.get(name)
        if name in ("grid_cpue", "grid_cells", "distribution"):
            return self._grid_tables.get(name)
        return self.tables.get(name)

    @cached_property
    def tables(self) -> Tables:
        return {
            "fits": self._fit_table,
            **self._index_tables,
            **change_tables(self._index, self._index_tables["cpue_index"]),
            **self._model_tables,
            **self._grid_tables,
            **diagnostic_tables(self.fit, self._checks, self._residuals, self.sets.row_ids),
            **as_tables(self.fit),
            **refit_tables(self._index.refits),
            "warnings": self._warnings,
        }

    @cached_property
    def _warnings(self) -> pd.DataFrame:
        """Every finding that is a warning, those of the checks that failed among them."""
        of_index = findings_on_index(self._index, self.analysis, self.sets.columns, self._grid_tables)
        of_checks = [check.finding for check in self._checks]
        return warning_table("estimate", [*self._findings, *fit_findings(self.fit), *of_index, *of_checks])

    @cached_property
    def _checks(self) -> list[FitCheck]:
        audited = self._audited
        of_fit = checks_of(self.fit, self.analysis, self.sets.columns, self._residuals)
        growth = growth_check(self._index, self.analysis, self._max_growth_rate)
        return [*of_fit, audited, replicates_check(self._index), growth]

    @cached_property
    def _audited(self) -> FitCheck:
        return audit_check(self._index, self.analysis, audit(self.fit))

    @cached_property
    def _residuals(self) -> list[Residuals]:
        fit, seed = self.fit, self.analysis.bootstrap.seed
        return [residuals_of(each, fit.sample, seed, len(fit.components) > 1) for each in fit.components]

    @cached_property
    def _fit_table(self) -> pd.DataFrame:
        return pd.DataFrame([fit_row(self.analysis, self._index, bool(self._audited.passed))])

    @cached_property
    def _model_tables(self) -> Tables:
        return model_tables(self.fit, self.analysis, self._paths)

    @cached_property
    def _grid_tables(self) -> Tables:
        return grid_tables(self._index)
