"""An image that is copied into a figure pixel for pixel. matplotlib's own images are resampled in floating point."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from PIL import Image

from catchrate.report.figures.canvas import DPI


class Picture(Artist):
    """RGB bytes with the top row first, behind all else. Its lower left corner is given in pixels of the PNG."""

    zorder = -1

    def __init__(self, rgb: np.ndarray, left: int, bottom: int) -> None:
        super().__init__()
        self._rgba = np.array(Image.fromarray(rgb[::-1]).convert("RGBA"))
        self._corner = left, bottom

    def draw(self, renderer: Any) -> None:
        scale = renderer.points_to_pixels(72) / DPI  # a vector file measures in points
        context = renderer.new_gc()
        renderer.draw_image(context, self._corner[0] * scale, self._corner[1] * scale, self._rgba)
        context.restore()
