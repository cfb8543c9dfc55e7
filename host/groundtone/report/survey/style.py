"""What a survey's figures and its page share: colours, markers, and the handling of users' text."""

import logging
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from groundtone.survey import Layer

DPI = 130
INK = "#1c2530"
GREY = "#4a5563"
RED = "#c81e1e"
LABEL_BOX = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6}
MARKERS = {"unclear": "^", "flat": "s", "too_quiet": "X", "too_short": "X"}

# The palest and darkest shades are cut off: they would pass for blank, or hide the markers.
_COLOURS: dict[str, tuple[str, float, float]] = {
    "period": ("viridis_r", 0, 0.9),
    "amplitude": ("YlOrRd", 0.1, 0.95),
    "kg": ("magma_r", 0.03, 0.75),
    "depth": ("YlGnBu", 0.1, 0.9),
}
_LADDERS = ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8))
_WIDE_FONTS = ("Noto Sans CJK JP", "Yu Gothic", "Microsoft YaHei", "Hiragino Sans", "Arial Unicode MS")


def round_levels(low: float, high: float, log: bool, most: int = 9) -> list[float]:
    """Round numbers between two values, for ticks and contours."""
    levels: list[float] = []
    if log and high > 2 * low:
        decades = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
        for ladder in _LADDERS:
            steps = [value for n in decades for step in ladder if low <= (value := step * 10.0**n) <= high]
            levels = steps if len(steps) <= most or not levels else levels
    else:
        levels = [value for value in MaxNLocator(most - 2).tick_values(low, high) if low <= value <= high]
    return [float(f"{level:.6g}") for level in levels]


@dataclass(frozen=True)
class Scale:
    """A layer's colours. Its ends ignore the farthest 1 % of values, so that no wild site washes it out."""

    colours: Colormap
    norm: Normalize
    ticks: list[float]
    extend: str

    @classmethod
    def of(cls, layer: Layer) -> "Scale":
        values = layer.values[layer.used if layer.used.any() else np.isfinite(layer.values)]
        values = values if len(values) else np.ones(1)
        low, high = np.quantile(values, 0.01, method="lower"), np.quantile(values, 0.99, method="higher")
        if high - low <= 1e-6 * abs(high):
            low, high = low - 0.1 * (abs(low) or 1), high + 0.1 * (abs(high) or 1)
        name, first, last = _COLOURS.get(layer.key, ("viridis", 0.1, 1))
        beyond = int(values.min() < low) + 2 * int(values.max() > high)
        return cls(
            ListedColormap(matplotlib.colormaps[name](np.linspace(first, last, 256))),
            (LogNorm if layer.log else Normalize)(low, high),
            round_levels(low, high, layer.log),
            ("neither", "min", "max", "both")[beyond],
        )

    def fraction(self, values: NDArray) -> NDArray:
        """The place of each value on the scale, from 0 to 1; NaN stays NaN."""
        return np.clip(np.ma.filled(self.norm(np.ma.masked_invalid(values.astype(float))), np.nan), 0, 1)


def printable(text: str, limit: int | None = None) -> str:
    """On one line, without control characters, and no longer than `limit`."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if limit is None or len(text) <= limit else text[: limit - 1] + "…"


def caption(*lines: str, letters: int = 135) -> str:
    return "\n".join(textwrap.fill(printable(line), letters) for line in lines if line)


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed)]


@contextmanager
def drawing() -> Iterator[None]:
    """Dollar signs in a site's name are dollar signs, and a letter that no font has is no cause for noise."""
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    settings: Any = {"text.parse_math": False, "text.usetex": False, "font.size": 9, "font.family": _fonts()}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(figure: Figure, path: Path) -> None:
    """The layout is worked out for the first format and kept for the next."""
    figure.savefig(path, dpi=DPI, metadata={"CreationDate": None} if path.suffix == ".pdf" else None)
    figure.set_layout_engine(None)
