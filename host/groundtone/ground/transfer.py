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
