"""What the figures of models, arrays and inversions share."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import NDArray

from groundtone.ground import Model

BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#8c8c8c"
DPI = 120


def log_scale(axes: Axes, which: str, label: str) -> None:
    """A logarithmic axis, "x" or "y", with plain numbers at 1, 2 and 5."""
    axes.set(**{f"{which}scale": "log", f"{which}label": label})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.25)


def staircase(model: Model, bottom_m: float) -> tuple[NDArray, NDArray]:
    """Vs and depth at the corners of a profile."""
    edges = [*model.tops_m, max(bottom_m, model.tops_m[-1])]
    return np.repeat(model.vs_m_s, 2), np.repeat(edges, 2)[1:-1]


def depth_axes(axes: Axes, bottom_m: float) -> None:
    axes.set(xlabel="Vs (m/s)", ylabel="Depth (m)", ylim=(bottom_m, 0))
    axes.set_xlim(left=0)
    axes.grid(alpha=0.25)
