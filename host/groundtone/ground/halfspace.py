"""H/V of body waves at the surface of a half-space (Guo et al.)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_ANGLES = 9000


@dataclass(frozen=True)
class BodyWaveRatios:
    """Horizontal over vertical motion, each summed over incidence from 0 to 90° (eq. 3, 6 and 7)."""

    p: float
    sv: float
    p_sv: float


def surface_motion(vp_over_vs: float, incidence: NDArray) -> tuple[NDArray, NDArray]:
    """Complex (horizontal, vertical) motion under a P wave, and under an SV wave, of unit amplitude."""

    def terms(sin_s: NDArray) -> tuple[NDArray, ...]:
        cos_s, cos_2s = np.sqrt(1 - sin_s**2), 1 - 2 * sin_s**2
        cos_p = np.sqrt(1 - (vp_over_vs * sin_s) ** 2 + 0j)
        coupling = 4 * sin_s * cos_s * cos_p
        rayleigh = cos_2s**2 + sin_s * coupling / vp_over_vs
        return coupling / rayleigh, 2 * cos_p * cos_2s / rayleigh, 2 * cos_s * cos_2s / rayleigh

    horizontal, vertical, _ = terms(np.sin(incidence) / vp_over_vs)
    coupling, _, direct = terms(np.sin(incidence))
    return np.array([horizontal, vertical]), np.array([direct, -coupling / vp_over_vs])


def body_wave_ratios(vp_over_vs: float, coherent: bool = False) -> BodyWaveRatios:
    """Waves from different angles have unrelated phases, so their amplitudes are summed.

    `coherent` sums the complex motions instead, which is how the paper's equations read to the letter.
    """
    p, sv = surface_motion(vp_over_vs, (np.arange(_ANGLES) + 0.5) * np.pi / 2 / _ANGLES)
    if not coherent:
        p, sv = np.abs(p), np.abs(sv)
    return BodyWaveRatios(*(float(abs(h.sum() / v.sum())) for h, v in (p, sv, p + sv)))
