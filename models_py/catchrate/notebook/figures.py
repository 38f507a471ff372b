"""The paper's figures of the index and the residuals, drawn for a notebook."""

from base64 import b64encode
from functools import partial
from io import BytesIO

import numpy as np
import pandas as pd
from matplotlib import style
from matplotlib.figure import Figure

from catchrate.estimate.fits import Tables
from catchrate.report.figures import canvas, indices, residuals
from catchrate.stats import Family

SCREEN_DPI = 120


def index_figure(index: pd.DataFrame, is_cpue: bool) -> Figure:
    with style.context(canvas.STYLE):
        panel = indices.IndexPanel("", index["unit"].iloc[0], index, is_cpue, {})
        return _shows_itself(indices.draw_indices([panel], ()))


def diagnostics_figure(tables: Tables, family: Family) -> Figure:
    panels, by_part = [], tables["residuals"].groupby("part", sort=False)
    for part, rows in by_part:
        rows = rows.reindex(columns=residuals.COLUMNS)[np.isfinite(rows["pearson"])]
        own = residuals.residual_panels(rows, residuals.fitted_label(family, part, "per set"))
        panels += [each._replace(title=f"The {part} part") if len(by_part) > 1 else each for each in own]
    if len(counts := tables["rootogram"]):
        panels.append(residuals.rootogram_panel(counts, "per set"))
    with style.context(canvas.STYLE):
        return _shows_itself(residuals.draw_panels(panels))


def as_html(figure: Figure, description: str) -> str:
    return f'<img alt="{description}" src="data:image/png;base64,{b64encode(_png(figure)).decode()}">'


def _shows_itself(figure: Figure) -> Figure:
    """A notebook draws a figure only once pyplot has been used, unless it has this method."""
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png(figure: Figure) -> bytes:
    with style.context(canvas.STYLE), BytesIO() as file:
        figure.savefig(file, format="png", dpi=SCREEN_DPI, facecolor="white")
        return file.getvalue()
