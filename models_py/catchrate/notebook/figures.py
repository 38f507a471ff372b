"""The paper's figures of the index and the residuals, drawn for a notebook."""

from base64 import b64encode

import numpy as np
import pandas as pd
from matplotlib import style

from catchrate.estimate.fits import Tables
from catchrate.report.figures import canvas, indices, residuals
from catchrate.report.figures.canvas import Drawing
from catchrate.stats import Family


def index_figure(index: pd.DataFrame, is_cpue: bool) -> Drawing:
    with style.context(canvas.STYLE):
        panel = indices.IndexPanel("", index["unit"].iloc[0], index, is_cpue, {})
        return indices.draw_indices([panel], ())


def diagnostics_figure(tables: Tables, family: Family) -> Drawing:
    panels, by_part = [], tables["residuals"].groupby("part", sort=False)
    for part, rows in by_part:
        rows = rows.reindex(columns=residuals.COLUMNS)[np.isfinite(rows["pearson"])]
        own = residuals.residual_panels(rows, residuals.fitted_label(family, part, "per set"))
        panels += [each._replace(title=f"The {part} part") if len(by_part) > 1 else each for each in own]
    if len(counts := tables["rootogram"]):
        panels.append(residuals.rootogram_panel(counts, "per set"))
    with style.context(canvas.STYLE):
        return residuals.draw_panels(panels)


def as_html(figure: Drawing, description: str) -> str:
    return f'<img alt="{description}" src="data:image/png;base64,{b64encode(figure.png()).decode()}">'
