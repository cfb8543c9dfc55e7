"""Spectral smoothing."""

import numpy as np
from numpy.typing import NDArray


def konno_ohmachi(bins_hz: NDArray, centres_hz: NDArray, bandwidth: float) -> NDArray:
    """Weights of shape (bins, centres), each column summing to 1 (Konno 1996, eq. 3).

    The window ends at its first zero, where it meets the axis smoothly.
    """
    u = bandwidth * np.log10(np.maximum(bins_hz, 1e-30)[:, None] / centres_hz)
    weights = np.where(np.abs(u) < np.pi, np.sinc(u / np.pi) ** 4, 0.0)
    return weights / weights.sum(axis=0)
