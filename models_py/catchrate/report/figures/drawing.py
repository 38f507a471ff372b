"""Drawing the figures as PNG and vector files, on as many cores as the run has, unless the cache has them."""

import hashlib
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from io import BytesIO
from typing import Any

import cloudpickle
import numpy as np
from matplotlib import font_manager, style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from catchrate.cache import Cache
from catchrate.context import Workers
from catchrate.report.exhibits import Figure
from catchrate.report.figures import canvas
from catchrate.report.fonts import Fonts, fonts_for
from catchrate.report.privacy.mask import Mask

Files = dict[str, bytes]  # by suffix

_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def draw_all(
    figures: Sequence[Figure], vector: Sequence[str], mask: Mask, workers: Workers, cache: Cache
) -> tuple[list[Files | Exception], str]:
    """Each figure's files by their suffixes, or why it has none; and the characters for which there is no font."""
    figures = [replace(figure, data=mask.within(figure.data)) for figure in figures]
    fonts = fonts_for("".join(_texts([figure.data for figure in figures])))

    # A pickle is all that another process would need to draw the figure, so it holds all that the files depend on.
    keys = [hashlib.sha256(cloudpickle.dumps((each.draw, each.data, vector, fonts))).hexdigest() for each in figures]
    outcomes: dict[str, Files | Exception] = {key: files for key in keys if (files := cache.get(key))}
    lacking = {key: figure for key, figure in zip(keys, figures, strict=True) if key not in outcomes}
    drawn = workers.map(partial(_files, list(lacking.values()), vector, fonts), range(len(lacking)), "figures")
    for key, outcome in zip(lacking, drawn, strict=True):
        outcomes[key] = outcome
        if not isinstance(outcome, Exception):
            cache.put(key, outcome)
    return [outcomes[key] for key in keys], fonts.missing


def _files(figures: Sequence[Figure], vector: Sequence[str], fonts: Fonts, position: int) -> Files | Exception:
    families = ["DejaVu Sans", *map(_family, fonts.files.values())]
    # "default" sets aside the user's own matplotlibrc.
    with style.context(["default", canvas.STYLE | {"font.family": families}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the run names the font to install
        try:
            drawn = FigureCanvasAgg(figures[position].draw(*figures[position].data))
            return {"png": _png(drawn)} | {suffix: _vector(drawn, suffix) for suffix in vector}
        except Exception as error:  # one figure must not cost the paper
            return RuntimeError(f"{type(error).__name__}: {error}")


def _vector(drawn: FigureCanvasAgg, suffix: str) -> bytes:
    drawn.figure.savefig(file := BytesIO(), format=suffix, dpi=canvas.DPI, metadata=_UNDATED[suffix])
    return file.getvalue()


def _png(drawn: FigureCanvasAgg) -> bytes:
    """A PNG with no alpha channel and light compression, which savefig cannot write."""
    drawn.draw()
    image = Image.fromarray(np.asarray(drawn.buffer_rgba())).convert("RGB")
    image.save(file := BytesIO(), "png", dpi=(canvas.DPI, canvas.DPI), compress_level=3)
    return file.getvalue()


def _family(path: str) -> str:
    """The name of a font file's family, once matplotlib knows the file."""
    if not any(font.fname == path for font in font_manager.fontManager.ttflist):
        font_manager.fontManager.addfont(path)
    return font_manager.FontProperties(fname=path).get_name()


def _texts(data: object) -> list[str]:
    if isinstance(data, dict):
        data = list(data.items())
    if isinstance(data, list | tuple):
        return [text for item in data for text in _texts(item)]
    return [data] if isinstance(data, str) else []
