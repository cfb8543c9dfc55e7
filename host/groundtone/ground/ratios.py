"""H/V that a model predicts for surface waves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from groundtone.ground.layers import Model
from groundtone.ground.modes import Modes, rayleigh_modes

RAYLEIGH_TO_LOVE = 0.7
KONNO_BANDWIDTH = 20.0
_LOG_STEP = 0.004
_LOBES = 6


@dataclass(frozen=True, eq=False)
class Powers:
    """Tokimatsu's P_VR, P_HR and P_HL, up to a factor common to all. NaN where no Rayleigh mode exists."""

    vertical: NDArray
    rayleigh: NDArray
    love: NDArray

    @property
    def hv_rayleigh(self) -> NDArray:
        """Tokimatsu 2004, eq. 3."""
        return np.sqrt(self.rayleigh / self.vertical)

    @property
    def hv_surface(self) -> NDArray:
        """Tokimatsu 2004, eq. 4. H is the total horizontal, √(N² + E²)."""
        return np.sqrt((self.rayleigh + self.love) / self.vertical)


def _sum_of_modes(values: NDArray) -> NDArray:
    """NaN, not 0, where no mode moves the surface."""
    total = np.nansum(values, axis=0)
    return np.where(total > 0, total, np.nan)


def surface_powers(rayleigh: Modes, love: Modes, rayleigh_to_love: float = RAYLEIGH_TO_LOVE) -> Powers:
    """Powers from vertical and horizontal forces strewn over the surface (after Arai and Tokimatsu).

    The horizontal forces' share is set, at each frequency, to give the horizontal motion the amplitude
    ratio `rayleigh_to_love`. Where Love waves are too weak for that, or absent, all forces are horizontal.
    """
    z, x = rayleigh.vertical / rayleigh.wavenumber, rayleigh.horizontal / rayleigh.wavenumber
    zz, zx, xx = _sum_of_modes(z * z), _sum_of_modes(z * x), _sum_of_modes(x * x)
    yy = np.nansum((love.horizontal / love.wavenumber) ** 2, axis=0)
    share = zx / (zx + np.maximum(0, rayleigh_to_love**2 * yy - xx))
    return Powers((1 - share) * zz + share * zx, (1 - share) * zx + share * xx, share * yy)


def diffuse_powers(rayleigh: Modes, love: Modes) -> Powers:
    """The surface waves' part of a diffuse field, which needs no ratio to be chosen."""
    return Powers(
        _sum_of_modes(rayleigh.vertical),
        _sum_of_modes(rayleigh.horizontal),
        np.nansum(love.horizontal, axis=0),
    )


def _konno_window(bins_hz: NDArray, centres_hz: NDArray, bandwidth: float) -> NDArray:
    """Konno's eq. 3 with its side lobes, which the smoothing of a recording can drop and this cannot.

    V is a hundred times stronger an octave above the peak, so they lower R_B by a quarter.
    """
    lobes = bandwidth * np.log10(bins_hz[:, None] / centres_hz) / np.pi
    return np.where(np.abs(lobes) < _LOBES, np.square(np.square(np.sinc(lobes))), 0)


def konno_ratio(
    model: Model,
    frequency_hz: NDArray,
    bandwidth: float = KONNO_BANDWIDTH,
    window: Callable[[NDArray, NDArray, float], NDArray] = _konno_window,
) -> NDArray:
    """R_B: the fundamental Rayleigh mode's H and V, smoothed apart and then divided (Konno 1996).

    The amplitudes are eq. 1 far from a vertical force that falls as ω⁻² (eq. 2). `window` gives weights
    of shape (bins, centres) for evenly spaced bins.
    """
    reach = 10 ** (_LOBES * np.pi / max(bandwidth, 10))
    bins = np.exp(
        np.arange(np.log(frequency_hz.min() / reach), np.log(frequency_hz.max() * reach), _LOG_STEP)
    )
    mode = rayleigh_modes(model, bins, 1)
    # Times the frequency, as the bins here widen with it and an FFT's do not.
    spectrum = bins**-1.0 / np.sqrt(mode.wavenumber[0]) * bins
    h, v = np.nan_to_num(spectrum * [np.sqrt(mode.horizontal * mode.vertical)[0], mode.vertical[0]])
    weights = window(bins, frequency_hz, bandwidth)
    exists = np.isfinite(rayleigh_modes(model, frequency_hz, 1).phase_m_s[0]) & (v @ weights > 0)
    return h @ weights / np.where(exists, v @ weights, np.nan)
