"""A model and what it predicts."""

import numpy as np
from matplotlib.figure import Figure

from groundtone.ground.response import Response
from groundtone.report.model_axes import (
    BLUE,
    DPI,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    depth_axes,
    log_scale,
    staircase,
)

_RATIOS = (
    ("ellipticity", "Ellipticity, fundamental mode", GREY, ":"),
    ("konno_rb", "Konno's R$_B$", PURPLE, "--"),
    ("hv_rayleigh", "H/V of Rayleigh waves", BLUE, "-"),
    ("hv_surface", "H/V of surface waves", GREEN, "-"),
    ("sh_transfer", "SH transfer", "black", "-"),
)


def model_figure(response: Response, modes: int, title: str) -> Figure:
    figure = Figure((11, 7), dpi=DPI, layout="constrained")
    figure.suptitle(title)
    axes = figure.subplot_mosaic("PRR;PDA")
    grid, bottom = response.frequency_hz, max(1.3 * response.model.tops_m[-1], 5)
    axes["P"].plot(*staircase(response.model, bottom), color="black")
    axes["P"].set_title(f"Vs30 {response.model.mean_vs(30):.0f} m/s")
    depth_axes(axes["P"], bottom)
    for name, label, colour, style in _RATIOS:
        axes["R"].plot(grid, response.curves[name], style, color=colour, label=label)
    if response.resonance:
        axes["R"].axvline(response.resonance[0], color="black", linewidth=0.5)
        axes["R"].set_title(f"SH resonance {response.resonance[0]:.3g} Hz")
    log_scale(axes["R"], "y", "Ratio")
    axes["R"].set_ylim(0.1, 50)
    axes["R"].legend(fontsize="small")
    rayleigh, love = response.rayleigh, response.love
    for name, found, medium, colour in (
        ("Rayleigh", rayleigh, rayleigh.vertical, BLUE),
        ("Love", love, love.horizontal, ORANGE),
    ):
        for mode in range(min(modes, len(medium))):
            line: dict = {"color": colour, "linewidth": 0.8 if mode else 2, "label": None if mode else name}
            axes["D"].plot(grid, found.phase_m_s[mode], **line)
            axes["A"].plot(grid, medium[mode], **line)
    axes["D"].set(ylabel="Phase velocity (m/s)", ylim=(0, 1.05 * response.model.vs_m_s[-1]))
    axes["D"].legend(fontsize="small", title="Fundamentals in bold", title_fontsize="small")
    top = np.nanmax(rayleigh.vertical, initial=1e-12)
    axes["A"].set(ylabel="Medium response (m/N)", ylim=(top * 1e-5, top * 5), yscale="log")
    for name in "RDA":
        log_scale(axes[name], "x", "Frequency (Hz)")
        axes[name].set_xlim(grid[0], grid[-1])
    return figure
