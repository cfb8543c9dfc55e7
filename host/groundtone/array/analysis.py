"""From stations to a dispersion curve. Every default follows from the layout and the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from groundtone.array.align import USABLE_SHARE_OF_RATE, Aligned, align, shared_spans
from groundtone.array.fk import CYCLES, FEWEST_WINDOWS, METHODS, Beamformer, Spectra, cross_spectra
from groundtone.array.geometry import Geometry, describe
from groundtone.array.oddity import odd_station
from groundtone.array.picking import Picks, Point, densest, longest_branch, smoothed, within_limits
from groundtone.array.stations import Station
from groundtone.errors import InputError
from groundtone.ground.dispersion import STEPS_PER_OCTAVE, Dispersion

FEWEST_STATIONS = 5
_FEWEST_POINTS = 4
_VELOCITY_RANGE_M_S = (40.0, 4000.0)
_HIGHER_MODE = 1.15


@dataclass(frozen=True, eq=False)
class ArrayResult:
    """`curve` reaches beyond `valid_band_hz`, if a little, only where a band was asked for."""

    curve: Dispersion
    valid_band_hz: tuple[float, float]
    method: str
    names: tuple[str, ...]
    geometry: Geometry
    picks: tuple[Picks, ...]
    duration_s: float
    rejected_share: float
    warnings: tuple[str, ...]

    @property
    def valid_curve(self) -> Dispersion:
        return self.curve.within(*self.valid_band_hz)

    @property
    def wavelength_limits_m(self) -> tuple[float, float]:
        low, high = self.geometry.limits(self.method)
        return 2 * np.pi / high, 2 * np.pi / low

    def to_json(self) -> dict[str, Any]:
        return {
            **self.curve.to_json(),
            "valid_band_hz": list(self.valid_band_hz),
            "wavelength_limits_m": list(self.wavelength_limits_m),
            "method": self.method,
            "stations": list(self.names),
            "aperture_m": self.geometry.aperture_m,
            "duration_s": self.duration_s,
            "rejected_share": self.rejected_share,
            "warnings": list(self.warnings),
        }


def _require_enough(stations: Sequence[Station], warnings: list[str]) -> None:
    places = len({station.position_m for station in stations})
    if places < FEWEST_STATIONS:
        found = f"F-k needs {FEWEST_STATIONS} stations in different places, and has {places}"
        raise InputError(
            "; ".join([f"{found}: {', '.join(station.name for station in stations)}", *warnings])
        )


def _shared_s(stations: Sequence[Station]) -> float:
    return sum(end - start for start, end in shared_spans(stations)) / 1e9


def _running_together(stations: Sequence[Station], warnings: list[str]) -> list[Station]:
    """Leave out dead stations, and any that would cost the rest over half of their shared time."""
    kept = [station for station in stations if any(np.ptp(run.samples) for run in station.runs)]
    warnings += [
        f"{station.name} left out: it recorded no motion" for station in stations if station not in kept
    ]
    _require_enough(kept, warnings)
    while len(kept) > FEWEST_STATIONS:
        without = [_shared_s(kept[:at] + kept[at + 1 :]) for at in range(len(kept))]
        if max(without) <= 2 * _shared_s(kept):
            break
        warnings.append(
            f"{kept.pop(int(np.argmax(without))).name} left out: it shares too little time with the rest"
        )
    if not _shared_s(kept):
        starts = (f"{s.name} {np.datetime64(s.runs[0].start_ns // 10**9, 's')}" for s in kept)
        raise InputError(f"the stations never recorded at the same time; they start at {', '.join(starts)}")
    return kept


def _frequencies(aligned: Aligned, geometry: Geometry, band_hz: tuple[float, float] | None) -> NDArray:
    """Steps of one grid for all arrays, so that their curves can be joined point by point."""
    slowest, fastest = np.array(_VELOCITY_RANGE_M_S) / (2 * np.pi)
    low = max(slowest * geometry.half_power / 2, CYCLES * (FEWEST_WINDOWS + 1) / 2 / aligned.duration_s)
    high = min(fastest * geometry.alias_limit, USABLE_SHARE_OF_RATE * aligned.rate_hz)
    steps = np.arange(np.ceil(np.log2(low) * STEPS_PER_OCTAVE), np.log2(high) * STEPS_PER_OCTAVE)
    grid = 2 ** (steps / STEPS_PER_OCTAVE)
    if band_hz:
        inside = grid[(grid > band_hz[0] * 1.01) & (grid < band_hz[1] / 1.01)]
        grid = np.union1d(inside, [end for end in band_hz if low <= end <= high])
    return grid


def _sensors(stations: Sequence[Station], frequency_hz: float) -> NDArray:
    """Geophones a little apart in natural frequency differ in phase, which would pass for a delay."""
    known = [station.geophone or (1e-9, 0.0) for station in stations]
    x, damping = frequency_hz / np.array(known)[:, 0], np.array(known)[:, 1]
    return -(x**2) / (1 - x**2 + 2j * damping * x)


def _picks(frequency_hz: float, spectra: Spectra, beamformer: Beamformer, method: str) -> Picks:
    east, north = beamformer.peaks(spectra.coherency, method).T
    velocity = 2 * np.pi * np.abs(spectra.centre_hz) / np.maximum(np.hypot(east, north), 1e-9)
    return Picks(frequency_hz, velocity, np.degrees(np.arctan2(-east, -north)) % 360)


def _cautions(valid: list[Point], band_hz: tuple[float, float] | None) -> list[str]:
    cautions, velocity = [], np.array([point.velocity_m_s for point in valid])
    rising = velocity > _HIGHER_MODE * np.minimum.accumulate(velocity)
    if rising.any():
        cautions.append(
            f"the velocity rises with frequency from {valid[rising.argmax()].frequency_hz:.3g} Hz: a stiff"
            " crust, or a higher mode that `invert` would take for the fundamental"
        )
    low, high = valid[0].frequency_hz, valid[-1].frequency_hz
    if band_hz and (low > 1.07 * band_hz[0] or high < band_hz[1] / 1.07):
        cautions.append(f"of the band asked for, the array resolves only {low:.3g}-{high:.3g} Hz")
    return cautions


def analyse_array(
    stations: Sequence[Station], band_hz: tuple[float, float] | None = None, method: str = "capon"
) -> ArrayResult:
    """The Rayleigh-wave dispersion curve. Stations that do not belong are left out, with a warning."""
    if method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}")
    warnings = [f"{station.name}: {warning}" for station in stations for warning in station.warnings]
    if len({station.geophone is None for station in stations}) > 1:
        warnings.append("only some sensors' responses are known; the others are taken to have no phase shift")
    kept = _running_together(stations, warnings)
    while True:
        geometry, aligned = describe(np.array([station.position_m for station in kept])), align(kept)
        beamformer = Beamformer(geometry)
        # A bad station is looked for at every frequency: in a narrow band it may pass for a good one.
        grid = _frequencies(aligned, geometry, None).tolist()
        spectra = {f: found for f in grid if (found := cross_spectra(aligned, f, _sensors(kept, f)))}
        if len(spectra) < _FEWEST_POINTS:
            raise InputError(
                f"the stations share {aligned.duration_s:.0f} s, with too few undisturbed windows"
            )
        if (odd := odd_station(spectra, beamformer)) is None:
            break
        warnings.append(f"{kept.pop(odd[0]).name} left out: {odd[1]}")
        _require_enough(kept, warnings)
    if band_hz:
        grid = _frequencies(aligned, geometry, band_hz).tolist()
        asked = {f: spectra.get(f) or cross_spectra(aligned, f, _sensors(kept, f)) for f in grid}
        spectra = {f: found for f, found in asked.items() if found}
    low, high = geometry.limits(method)
    picks = [_picks(f, found, beamformer, method) for f, found in spectra.items()]
    points = [point for each in picks if (point := densest(each, 0.7 * low, beamformer.radius))]
    branch = smoothed(longest_branch(points, (low, high)))
    valid = within_limits(branch, (low, high))
    if len(valid) < (min(_FEWEST_POINTS, max(1, len(picks))) if band_hz else _FEWEST_POINTS):
        cause = (
            f"no wave of the {2 * np.pi / high:.3g}-{2 * np.pi / low:.3g} m that the array resolves"
            " was found"
            f"{' in the band asked for' if band_hz else ''}; check the coordinates and the clocks"
        )
        raise InputError("; ".join([cause, *warnings]))
    windows = np.array(
        [(spectra[p.frequency_hz].windows_used, spectra[p.frequency_hz].windows_total) for p in valid]
    )
    frequency, velocity, sigma = np.array(
        [(p.frequency_hz, p.velocity_m_s, p.sigma_m_s) for p in (branch if band_hz else valid)]
    ).T
    return ArrayResult(
        Dispersion(frequency, velocity, sigma),
        (valid[0].frequency_hz, valid[-1].frequency_hz),
        method,
        tuple(station.name for station in kept),
        geometry,
        tuple(picks),
        aligned.duration_s,
        float(1 - np.mean(windows[:, 0] / windows[:, 1])),
        (*warnings, *_cautions(valid, band_hz)),
    )
