"""Invented microtremor for arrays: plane Rayleigh waves from sources that come and go."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_BURST_S = 20.0


def ring(radius_m: float, stations: int = 6) -> NDArray:
    """Tokimatsu's layout: one station in the centre and the rest on a circle. East and north, in metres."""
    angles = 2 * np.pi * np.arange(stations - 1) / (stations - 1)
    return np.vstack([[0, 0], radius_m * np.column_stack([np.sin(angles), np.cos(angles)])])


def vertical_motion(
    velocity_m_s: Callable[[NDArray], NDArray],
    positions_m: NDArray,
    seconds: float,
    rate_hz: float = 100.0,
    sources: int = 3,
    azimuths_deg: tuple[float, float] = (0, 360),
    noise: float = 0.2,
    seed: int = 0,
) -> NDArray:
    """Shape (stations, samples), white, of about unit RMS. `velocity_m_s` maps frequencies to velocities.

    Every 10 s, `sources` new bursts of 20 s begin, each of its own strength and from its own azimuth.
    `noise` is the RMS of what each station alone feels.
    """
    rng = np.random.default_rng(seed)
    hop, samples = round(_BURST_S * rate_hz / 2), round(seconds * rate_hz)
    frequency_hz = np.fft.rfftfreq(4 * hop, 1 / rate_hz)[1:]
    wavenumber = np.append(0, 2 * np.pi * frequency_hz / velocity_m_s(frequency_hz))
    envelope = np.pad(np.sin(np.pi * np.arange(2 * hop) / (2 * hop)), hop)
    motion = np.zeros((len(positions_m), samples + 8 * hop))
    for start in range(0, samples + 4 * hop, hop):
        azimuth = np.radians(rng.uniform(*azimuths_deg, sources))
        nearer_m = positions_m @ np.array([np.sin(azimuth), np.cos(azimuth)])
        bursts = rng.standard_normal((sources, 4 * hop)) * envelope * rng.lognormal(0, 0.5, (sources, 1))
        spectra = (np.fft.rfft(bursts) * np.exp(1j * nearer_m[:, :, None] * wavenumber)).sum(axis=1)
        motion[:, start : start + 4 * hop] += np.fft.irfft(spectra)
    motion = motion[:, 3 * hop : 3 * hop + samples]
    return motion / motion.std() + noise * rng.standard_normal(motion.shape)
