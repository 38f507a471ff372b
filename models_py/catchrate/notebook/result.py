"""What `catchrate.fit` returns: its tables, its figures and its predictions.

The figures are the paper's. Their modules are imported only to draw, since they take a second to load.
"""

import warnings
from base64 import b64encode
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from catchrate.estimate.fits import Tables, restored_fit, stored_fit
from catchrate.notebook.frames import new_rows
from catchrate.stats import FAMILIES
from catchrate.stats.design.sample import Sample
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.prediction.totals import PredictedCatch
from catchrate.study.sections.analyses import Analysis

if TYPE_CHECKING:
    from catchrate.report.figures.canvas import Drawing

_SHOWN = ["year", "nominal", "standardized", "lower", "upper", "cv"]


@dataclass(frozen=True)
class Analysed:
    """An analysis with its sets and all its tables."""

    analysis: Analysis
    sample: Sample
    tables: Tables

    @cached_property
    def fit(self) -> FittedModel:
        return restored_fit(stored_fit(self.tables), self.analysis, self.sample)

    def __reduce__(self) -> tuple[Any, ...]:
        """A fitted model cannot be pickled, so a copy restores its own."""
        return Analysed, (self.analysis, self.sample, self.tables)


@dataclass(frozen=True, repr=False)
class Result:
    """Each table has the columns of the result table of that name, less `analysis`."""

    cpue_index: pd.DataFrame
    fits: pd.DataFrame
    coefficients: pd.DataFrame
    deviance: pd.DataFrame
    selection: pd.DataFrame
    replicates: pd.DataFrame
    warnings: tuple[str, ...]
    _analysed: Analysed
    cpue_index_by: pd.DataFrame
    fit_checks: pd.DataFrame
    smooths: pd.DataFrame
    fields: pd.DataFrame
    mesh: pd.DataFrame
    area_weights: pd.DataFrame
    grid_cells: pd.DataFrame
    grid_cpue: pd.DataFrame
    distribution: pd.DataFrame

    def predict(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Each row's expected `cpue`, per 1,000 hooks, and its expected `catch` if the frame has `hooks`.

        A random effect is integrated out where the fit never saw the group, or the frame lacks its column.
        """
        fit = self._analysed.fit
        columns, hooks = new_rows(frame, fit)
        count, cpue = len(frame), np.empty(0)
        if count:
            predicted = PredictedCatch(fit, columns, np.full(count, fit.sample.per), np.arange(count), count)
            cpue = np.where(predicted.known, estimate(predicted), np.nan)
        if (unknown := np.isnan(cpue)).any():
            warnings.warn(
                f"The fitted sets do not determine {unknown.sum():,} of the {count:,} predictions, which are left "
                f"empty. The first is row {frame.index[unknown.argmax()]}. No set has that combination of levels: "
                "drop the interaction, or make it a random term.",
                stacklevel=2,
            )
        table = pd.DataFrame({"cpue": cpue}, frame.index)
        return table if hooks is None else table.assign(catch=cpue * hooks / fit.sample.per)

    def plot_index(self) -> "Drawing":
        """The index with its interval beside nominal CPUE, in its own unit and divided by its mean."""
        from matplotlib import style

        from catchrate.report.figures import canvas, indices

        is_cpue = self._analysed.analysis.index != "fitted_per_set"
        panel = indices.IndexPanel("", self.cpue_index["unit"].iloc[0], self.cpue_index, is_cpue, {})
        with style.context(canvas.STYLE):
            return indices.draw_indices([panel], ())

    def plot_diagnostics(self) -> "Drawing":
        """The residuals of each part of the model, and the rootogram."""
        from matplotlib import style

        from catchrate.report.figures import canvas, residuals

        tables, family = self._analysed.tables, FAMILIES[self._analysed.analysis.family]
        panels, by_part = [], tables["residuals"].groupby("part", sort=False)
        for part, rows in by_part:
            rows = rows.reindex(columns=residuals.COLUMNS)[np.isfinite(rows["pearson"])]
            own = residuals.residual_panels(rows, residuals.fitted_label(family, str(part), "per set"))
            panels += [each._replace(title=f"The {part} part") if len(by_part) > 1 else each for each in own]
        with style.context(canvas.STYLE):
            return residuals.draw_panels([*panels, residuals.rootogram_panel(tables["rootogram"], "per set")])

    def __repr__(self) -> str:
        lines = [self._heading(), self._shown().to_string(index=False)]
        return "\n".join([*lines, *(f"Warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        image = b64encode(self.plot_index().png()).decode()
        return "\n".join(
            [
                f"<p><strong>{escape(self._heading())}</strong></p>",
                *(f"<p><strong>Warning:</strong> {escape(text)}</p>" for text in self.warnings),
                f'<img alt="Standardized and nominal CPUE by year" src="data:image/png;base64,{image}">',
                self._shown().to_html(index=False, na_rep="", float_format=lambda value: f"{value:#.3g}"),
            ]
        )

    def _heading(self) -> str:
        fit = self.fits.iloc[0]
        return f"{fit['family']}: {fit['formula']} ({fit['sets']:,} sets, AIC {fit['aic']:.1f})"

    def _shown(self) -> pd.DataFrame:
        return self.cpue_index[_SHOWN].dropna(axis=1, how="all")
