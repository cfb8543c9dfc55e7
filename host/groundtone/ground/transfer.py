"""Vertically incident body waves in damped layers."""

import numpy as np
from numpy.typing import NDArray

from groundtone.ground.layers import Model


def _transfer(model: Model, velocities: tuple[float, ...], frequency_hz: NDArray) -> NDArray:
    velocity = np.array(velocities) * np.sqrt(1 + 2j * np.array(model.damping))
    impedance = np.array(model.density_kg_m3) * velocity
    # Carrying the ratio of the down-going to the up-going wave keeps thick damped layers from overflowing.
    ratio = np.ones(len(frequency_hz), dtype=complex)
    transfer = ratio.copy()
    for layer, thickness in enumerate(model.thickness_m[:-1]):
        delay = np.exp(-2j * np.pi * frequency_hz * thickness / velocity[layer])
        contrast, echo = impedance[layer] / impedance[layer + 1], ratio * delay**2
        up = (1 + contrast) + (1 - contrast) * echo
        ratio = ((1 - contrast) + (1 + contrast) * echo) / up
        transfer *= 2 * delay / up
    return transfer


def sh_transfer(model: Model, frequency_hz: NDArray) -> NDArray:
    """Complex horizontal motion at the surface over that on outcropping bedrock."""
    return _transfer(model, model.vs_m_s, frequency_hz)


def p_transfer(model: Model, frequency_hz: NDArray) -> NDArray:
    """The same for vertical motion."""
    return _transfer(model, model.vp_m_s, frequency_hz)


def quarter_wave_hz(model: Model) -> float | None:
    """F0 = Cs / 4h (Nakamura 2000, eq. 5), with Cs the layers' mean. None for a half-space alone."""
    depth = model.tops_m[-1]
    return model.mean_vs(depth) / (4 * depth) if depth else None


def sh_resonance(model: Model) -> tuple[float, float] | None:
    """Frequency and height of the lowest peak of |SH transfer| that amplifies, or None if none does.

    The ripple that a deep, faint interface adds to the flank of a higher peak is a resonance too, but one
    that amplifies by less than 10 % is passed over if a stronger one follows.
    """
    guess = quarter_wave_hz(model)
    if guess is None:
        return None
    thinnest = min(h / vs for h, vs in zip(model.thickness_m[:-1], model.vs_m_s, strict=False))
    grid = np.exp(np.arange(np.log(guess / 20), np.log(1 / thinnest), 0.002))
    gain = np.abs(sh_transfer(model, grid))
    peaks = 1 + np.flatnonzero((gain[1:-1] > gain[:-2]) & (gain[1:-1] >= gain[2:]) & (gain[1:-1] > 1.001))
    if not len(peaks):
        return None
    peak = next((index for index in peaks if gain[index] > 1.1), peaks[0])
    fine = np.linspace(grid[peak - 1], grid[peak + 1], 401)
    gain = np.abs(sh_transfer(model, fine))
    return float(fine[gain.argmax()]), float(gain.max())
