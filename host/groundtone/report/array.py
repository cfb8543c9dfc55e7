"""An array's layout, its response, and the picks behind its curve."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from groundtone.array import ArrayResult
from groundtone.array.geometry import array_response
from groundtone.ground.dispersion import Dispersion
from groundtone.report.model_axes import BLUE, DPI, GREY, ORANGE, log_scale


def _layout(axes: Axes, result: ArrayResult) -> None:
    axes.plot(*result.geometry.positions_m.T, "v", color=BLUE)
    for name, place in zip(result.names, result.geometry.positions_m, strict=True):
        axes.annotate(name, place, (0, 5), textcoords="offset points", ha="center", size=6, parse_math=False)
    axes.set(xlabel="East (m)", ylabel="North (m)", title="Stations")
    reach = 1.25 * np.abs(result.geometry.positions_m).max()
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")


def _response(axes: Axes, result: ArrayResult) -> None:
    limits = result.geometry.limits(result.method)
    axis = np.linspace(-1.4, 1.4, 241) * limits[1]
    power = array_response(result.geometry.positions_m, np.stack(np.meshgrid(axis, axis), axis=-1))
    axes.pcolormesh(axis, axis, power, cmap="Greys", vmin=0, vmax=1, rasterized=True)
    for radius in limits:
        axes.add_patch(Circle((0, 0), radius, fill=False, color=ORANGE, linestyle="--"))
    axes.set(xlabel="k east (rad/m)", ylabel="k north (rad/m)", title="Array response", aspect="equal")


def array_figure(result: ArrayResult) -> Figure:
    figure = Figure((11, 7.5), dpi=DPI, layout="constrained")
    axes = figure.subplot_mosaic("CCC;LRZ", height_ratios=(3, 2))
    curve, valid, plot = result.curve, result.valid_curve, axes["C"]
    frequency = np.concatenate([np.full(len(each.velocity_m_s), each.frequency_hz) for each in result.picks])
    velocity = np.concatenate([each.velocity_m_s for each in result.picks])
    plot.plot(
        frequency, velocity, ".", color=GREY, alpha=0.4, markersize=3, label="Peaks of the F-k spectrum"
    )
    if len(curve.frequency_hz) > len(valid.frequency_hz):
        plot.plot(curve.frequency_hz, curve.velocity_m_s, "o", color=BLUE, mfc="white", label="Not valid")
    plot.errorbar(
        valid.frequency_hz,
        valid.velocity_m_s,
        valid.sigma_m_s,
        fmt="o",
        color=BLUE,
        label="Curve ± one deviation",
        zorder=3,
    )
    span = np.geomspace(curve.frequency_hz[0] / 1.6, curve.frequency_hz[-1] * 1.8)
    shortest, longest = result.wavelength_limits_m
    plot.plot(
        span, span * shortest, "--", color=ORANGE, label=f"Wavelengths of {shortest:.3g} and {longest:.3g} m"
    )
    plot.plot(span, span * longest, "--", color=ORANGE)
    low, high = result.valid_band_hz
    plot.set(
        ylabel="Phase velocity (m/s)",
        ylim=(0, 1.7 * curve.velocity_m_s.max()),
        title=f"Rayleigh waves by {result.method} F-k, valid over {low:.3g}-{high:.3g} Hz",
    )
    plot.legend(fontsize="small", loc="upper right")
    azimuth = np.concatenate([each.azimuth_deg for each in result.picks])
    axes["Z"].plot(frequency, azimuth, ".", color=BLUE, alpha=0.3, markersize=2)
    axes["Z"].set(
        ylabel="Azimuth (°)", ylim=(0, 360), yticks=range(0, 361, 90), title="Where the waves come from"
    )
    for name in "CZ":
        log_scale(axes[name], "x", "Frequency (Hz)")
        axes[name].set_xlim(span[0], span[-1])
    _layout(axes["L"], result)
    _response(axes["R"], result)
    return figure


def joined_figure(curves: Mapping[str, Dispersion], joined: Dispersion) -> Figure:
    figure = Figure((8, 5), dpi=DPI, layout="constrained")
    axes = figure.subplots()
    low, high = joined.velocity_m_s - joined.sigma_m_s, joined.velocity_m_s + joined.sigma_m_s
    axes.fill_between(joined.frequency_hz, low, high, color=GREY, alpha=0.3, linewidth=0)
    axes.plot(joined.frequency_hz, joined.velocity_m_s, color="black", label="Joined ± one deviation")
    for name, curve in curves.items():
        axes.plot(curve.frequency_hz, curve.velocity_m_s, "o", markersize=4, label=name.replace("$", r"\$"))
    log_scale(axes, "x", "Frequency (Hz)")
    axes.set(ylabel="Phase velocity (m/s)", ylim=(0, None))
    axes.legend(fontsize="small")
    return figure
