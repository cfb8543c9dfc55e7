"""From a cloud of picks to one curve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_HALF_WIDTH = 0.18
_LEAST_EXCESS = 0.25
_LEAST_SCORE = 3.0
_LONGEST_GAP = np.log(1.45)


@dataclass(frozen=True, eq=False)
class Picks:
    """The peak of each group of windows at one frequency. Azimuths are where the waves come from."""

    frequency_hz: float
    velocity_m_s: NDArray
    azimuth_deg: NDArray


@dataclass(frozen=True)
class Point:
    """`excess` is the share of the picks that gather here, beyond what chance would put here."""

    frequency_hz: float
    velocity_m_s: float
    sigma_m_s: float
    excess: float

    @property
    def wavenumber(self) -> float:
        return 2 * np.pi * self.frequency_hz / self.velocity_m_s


def densest(picks: Picks, lowest: float, radius: float) -> Point | None:
    """The median of the densest cluster, or None if chance could have made it.

    Without a wave, picks fall evenly over the searched disc of wavenumbers, so most lie near its rim.
    """
    log_k = np.log(2 * np.pi * picks.frequency_hz / picks.velocity_m_s)
    log_k = log_k[log_k < np.log(0.97 * radius)]
    centres = np.arange(np.log(lowest), np.log(radius), 0.01)
    if len(log_k) < 4:
        return None
    rims = np.minimum(np.exp(centres + np.array([[-_HALF_WIDTH], [_HALF_WIDTH]])) / (0.97 * radius), 1)
    chance = np.maximum(rims[1] ** 2 - rims[0] ** 2, 0.05)
    offsets = (log_k - centres[:, None]) / _HALF_WIDTH
    best = (np.maximum(0, 1 - offsets**2).mean(axis=1) - chance * 2 / 3).argmax()
    excess = (np.abs(offsets[best]) < 1).mean() - chance[best]
    if excess < max(_LEAST_EXCESS, _LEAST_SCORE * np.sqrt(chance[best] * (1 - chance[best]) / len(log_k))):
        return None
    near = log_k[np.abs(offsets[best]) < 2]
    velocity = 2 * np.pi * picks.frequency_hz / np.exp(np.median(near))
    spread = 1.4826 * np.median(np.abs(near - np.median(near)))
    return Point(picks.frequency_hz, float(velocity), float(velocity * spread), float(excess))


def _continues(low: Point, high: Point) -> bool:
    """Velocity may fall steeply with frequency, but rises only slowly: a jump is an alias or another mode."""
    step, change = np.log(high.frequency_hz / low.frequency_hz), np.log(high.velocity_m_s / low.velocity_m_s)
    return bool(step < _LONGEST_GAP and -0.1 - 3.5 * step < change < 0.08 + 0.3 * step)


def longest_branch(points: list[Point], limits: tuple[float, float]) -> list[Point]:
    """The continuous run of points with the most support. Points beyond the limits count for little."""
    branches: list[tuple[float, list[Point]]] = []
    for point in points:
        before = [branch for branch in branches if _continues(branch[1][-1], point)]
        support, branch = max(before, key=lambda branch: branch[0], default=(0.0, []))
        weight = 1.0 if limits[0] <= point.wavenumber <= limits[1] else 0.1
        branches.append((support + weight * point.excess, [*branch, point]))
    branch = max(branches, key=lambda branch: branch[0], default=(0.0, []))[1]
    # Below the array's resolution the wavenumber stops falling, and the velocity seems to fall instead.
    long_waves = [point.velocity_m_s for point in branch if point.wavenumber < 2 * limits[0]]
    start = next((at for at, c in enumerate(long_waves) if c > 0.93 * max(long_waves)), 0)
    return branch[start:]
