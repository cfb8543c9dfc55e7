"""Every root of the surface-wave period equations, with its residue. Compiled by numba.

The layer matrices are disba's. Its own search takes steps of a fixed size, so it passes over modes that
lie close together, and it does not give the medium response; those two are done here.

`layers` has shape (4, n): thickness, Vp, Vs, and density over the top layer's. Lengths are multiplied by
the wavenumber before use, so that disba sees a wavenumber of 1 and a frequency equal to the phase velocity.
"""

import numpy as np
from disba._cps._surf96 import dnka, var
from numba import njit
from numpy.typing import NDArray

_MAX_STEP = 0.04
_MAX_PHASE_STEP = np.pi / 6
_GOLDEN = 0.381966
_HUGE = 1e100


@njit(cache=True)
def _surface(c: float, omega: float, layers: NDArray, love: bool, matrix: NDArray) -> tuple[float, ...]:
    """The period function, and the numerators over it of the surface's vertical and horizontal response."""
    rho, vs = layers[3, -1], layers[2, -1]
    ra, rb = np.sqrt(1 - (c / layers[1, -1]) ** 2), np.sqrt(max(0.0, 1 - (c / vs) ** 2))
    gamma = 2 * (vs / c) ** 2
    if love:
        e = (rho * gamma / 2 * rb, 0.0, 0.0, 1.0, 0.0)
    else:
        rayleigh = (gamma - 1) ** 2 - gamma**2 * ra * rb
        e = (rho**2 * rayleigh, -rho * ra, rho * (gamma - 1 - gamma * ra * rb), rho * rb, 1 - ra * rb)
    for layer in range(layers.shape[1] - 2, -1, -1):
        kh, rho = layers[0, layer] * omega / c, layers[3, layer]
        ka, kb = 1.0 if love else c / layers[1, layer], c / layers[2, layer]
        ra, rb = np.sqrt(abs((1 - ka) * (1 + ka))), np.sqrt(abs((1 - kb) * (1 + kb)))
        _, _, a0, cpcq, cpy, cpz, cqw, cqx, xy, xz, wy, wz = var(ra * kh, rb * kh, ra, rb, 1.0, ka, kb, kh)
        gamma = 2 / kb**2
        if love:
            mu = rho * gamma / 2
            e = (e[0] * cpcq + e[3] * mu * cpz, 0.0, 0.0, e[0] * cpy / mu + e[3] * cpcq, 0.0)
        else:
            dnka(1.0, gamma, gamma, rho, a0, cpcq, cpy, cpz, cqw, cqx, xy, xz, wy, wz, matrix)
            e = (_dot(e, matrix, 0), _dot(e, matrix, 1), _dot(e, matrix, 2), _dot(e, matrix, 3),
                 _dot(e, matrix, 4))  # fmt: skip
        # Rescaling at every layer would hide the dip that betrays two close roots.
        size = abs(e[0]) + abs(e[1]) + abs(e[3])
        if size > _HUGE or 0 < size < 1 / _HUGE:
            e = (e[0] / size, e[1] / size, e[2] / size, e[3] / size, e[4] / size)
    return e[0], e[1], e[3]


@njit(cache=True)
def _dot(e: tuple[float, ...], matrix: NDArray, column: int) -> float:
    total = 0.0
    for row in range(5):
        total += e[row] * matrix[row, column]
    return total


@njit(cache=True)
def _vertical_phase(c: float, omega: float, layers: NDArray) -> float:
    """The phase that P and S waves gather in crossing the layers. Modes lie about π apart in it."""
    delay = 0.0
    for layer in range(layers.shape[1] - 1):
        for row in (1, 2):
            if layers[row, layer] < c:
                delay += layers[0, layer] * np.sqrt(1 / layers[row, layer] ** 2 - 1 / c**2)
    return omega * delay


@njit(cache=True)
def _refine(a: float, b: float, omega: float, layers: NDArray, love: bool, matrix: NDArray) -> float:
    """The root between a and b, by the Illinois rule."""
    fa, fb = _surface(a, omega, layers, love, matrix)[0], _surface(b, omega, layers, love, matrix)[0]
    for _ in range(100):
        if fb == 0 or abs(b - a) < 1e-12 * b:
            break
        c = b - (b - a) * (fb / (fb - fa))
        fc = _surface(c, omega, layers, love, matrix)[0]
        if (fc > 0) != (fb > 0):
            a, fa = b, fb
        else:
            fa /= 2
        b, fb = c, fc
    return b


@njit(cache=True)
def _cross_dip(
    a: float, b: float, c: float, fb: float, omega: float, layers: NDArray, love: bool, matrix: NDArray
) -> float:
    """Follow a dip of the period function at b down to a point of the other sign; NaN if there is none."""
    while c - a > 1e-7 * b:
        x = b + _GOLDEN * (c - b if c - b > b - a else a - b)
        fx = _surface(x, omega, layers, love, matrix)[0]
        if (fx > 0) != (fb > 0):
            return x
        if abs(fx) < abs(fb):
            a, c = (b, c) if x > b else (a, b)
            b, fb = x, fx
        else:
            a, c = (a, x) if x > b else (x, c)
    return np.nan


@njit(cache=True, nogil=True)
def phase_velocities(omegas: NDArray, layers: NDArray, love: bool, count: int) -> NDArray:
    """The `count` slowest modes, shape (count, frequencies). NaN where a mode does not exist."""
    roots, matrix = np.full((count, len(omegas)), np.nan), np.empty((5, 5))
    slowest, top = layers[2, -1], layers[2, -1] * (1 - 1e-12)
    for vs in layers[2]:
        slowest = min(slowest, vs)
    for index in range(len(omegas)):
        omega, found, phase = omegas[index], 0, 0.0
        a = b = slowest * (0.99 if love else 0.5)
        fa = fb = _surface(b, omega, layers, love, matrix)[0]
        while found < count and b < top:
            c = min(top, max(b * (1 + _MAX_STEP), 0.8 * slowest))
            while _vertical_phase(c, omega, layers) > phase + _MAX_PHASE_STEP and c - b > 1e-10 * b:
                c = (b + c) / 2
            phase, fc = _vertical_phase(c, omega, layers), _surface(c, omega, layers, love, matrix)[0]
            if (fc > 0) != (fb > 0):
                roots[found, index] = _refine(b, c, omega, layers, love, matrix)
                found += 1
            elif (fa > 0) == (fb > 0) and abs(fb) < min(abs(fa), abs(fc)):
                between = _cross_dip(a, b, c, fb, omega, layers, love, matrix)
                for end in (a, c):
                    if found < count and not np.isnan(between):
                        roots[found, index] = _refine(end, between, omega, layers, love, matrix)
                        found += 1
            a, fa, b, fb = b, fb, c, fc
    return roots


@njit(cache=True, nogil=True)
def residues(omegas: NDArray, roots: NDArray, layers: NDArray, love: bool) -> NDArray:
    """Group velocity, and vertical and horizontal medium response times the top layer's density.

    A mode's medium response is its wavenumber times the residue of the surface's response to a load there.
    That equals Harkrider's energy integral, and stays finite where the ellipticity does not.
    """
    out, matrix = np.full((3, roots.shape[0], roots.shape[1]), np.nan), np.empty((5, 5))
    for mode in range(roots.shape[0]):
        for index in range(roots.shape[1]):
            c, omega = roots[mode, index], omegas[index]
            if np.isnan(c):
                continue
            step = max(1e-14, min(1e-6, 0.01 * (layers[2, -1] / c - 1)))
            by_c = by_omega = 0.0
            for sign in (-1.0, 1.0):
                by_c += sign * _surface(c * (1 + sign * step), omega, layers, love, matrix)[0] / (2 * step)
                by_omega += sign * _surface(c, omega * (1 + sign * 1e-6), layers, love, matrix)[0] / 2e-6
            _, vertical, horizontal = _surface(c, omega, layers, love, matrix)
            by_c = by_c or np.inf
            out[0, mode, index] = c / (1 + by_omega / by_c)
            out[1, mode, index] = abs(vertical / by_c) * omega / c**3
            out[2, mode, index] = abs(horizontal / by_c) * omega / c**3
    return out
