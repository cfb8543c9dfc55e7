"""Windows, spectra, statistics, decision: the same steps as on the instrument."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from groundtone.hv.result import Curve, Peak, Result
from groundtone.hv.settings import Settings
from groundtone.hv.smoothing import konno_ohmachi
from groundtone.records import Recording
from groundtone_core.channels import distrust
from groundtone_core.evidence import Evidence
from groundtone_core.instrument import geophone_gain, noise_floor
from groundtone_core.lines import find_lines, line_group
from groundtone_core.peaks import search_ranges
from groundtone_core.presets import TAPER
from groundtone_core.screening import BLOCK_S, screen_window
from groundtone_core.verdict import decide


@dataclass(frozen=True, eq=False)
class Spectra:
    """Amplitudes in counts/√Hz, one row a kept window: smoothed on the grid, and raw on the FFT's bins."""

    frequency_hz: NDArray
    h: NDArray
    v: NDArray
    raw_h: NDArray
    raw_v: NDArray
    window_s: float


def cut_windows(recording: Recording, settings: Settings) -> tuple[NDArray, list[str | None]]:
    """The kept windows, shape (windows, 3, points), and the fate of every window.

    Windows lie back to back from the start of each segment. One that a gap cuts short counts as left out.
    """
    points = round(settings.window_s * recording.rate_hz)
    block = round(BLOCK_S * recording.rate_hz)
    clip = recording.sidecar["instrument"]["clip_counts"] if recording.sidecar else np.inf
    kept, fates = [], []
    for segment in recording.segments:
        length = segment.samples.shape[1]
        for start in range(0, length - points + 1, points):
            window = segment.samples[:, start : start + points].astype(float)
            rms = window[:, : points // block * block].reshape(3, -1, block).std(axis=2)
            fates.append(screen_window(rms.tolist(), np.abs(window).max() >= clip, settings.reject != "none"))
            if fates[-1] is None:
                kept.append(window)
        if length % points and segment is not recording.segments[-1]:
            fates.append("gap")
    return np.array(kept).reshape(-1, 3, points), fates


def window_spectra(windows: NDArray, recording: Recording, settings: Settings) -> Spectra:
    points = windows.shape[2]
    edge = np.minimum(np.arange(points), np.arange(points)[::-1]) / (TAPER * (points - 1) / 2)
    taper = np.sin(np.pi / 2 * np.minimum(edge, 1)) ** 2
    bins = np.fft.rfftfreq(points, 1 / recording.rate_hz)
    bins = bins[bins <= settings.band_hz[1] * 10 ** (np.pi / settings.bandwidth)]
    transform = np.fft.rfft((windows - windows.mean(axis=2, keepdims=True)) * taper)[..., : len(bins)]
    amplitude = np.abs(transform) / np.sqrt(recording.rate_hz / 2 * (taper @ taper))
    if recording.sidecar:
        geophones = recording.sidecar["instrument"]["geophones"]
        gains = np.array([[geophone_gain(geophone, f) for f in bins[1:].tolist()] for geophone in geophones])
        amplitude[..., 1:] *= gains[0] / gains
    v, n, e = amplitude.transpose(1, 0, 2)
    h = {"quadratic": np.hypot(n, e) / np.sqrt(2), "geometric": np.sqrt(n * e), "vector": np.hypot(n, e)}[
        settings.horizontal
    ]
    grid = np.geomspace(*settings.band_hz, settings.points)
    weights = konno_ohmachi(bins, grid, settings.bandwidth)
    return Spectra(grid, h @ weights, v @ weights, h, v, points / recording.rate_hz)


def gather_evidence(spectra: Spectra, recording: Recording, settings: Settings, count: int) -> Evidence:
    """Lognormal statistics of the first `count` kept windows."""
    grid = spectra.frequency_hz
    log_h, log_v = np.log(spectra.h[:count]), np.log(spectra.v[:count])
    log_hv, ddof = log_h - log_v, min(1, count - 1)
    spread = [grid[a + log_hv[:, a:b].argmax(axis=1)].std(ddof=ddof) for a, b in search_ranges(grid.tolist())]
    h_snr = v_snr = None
    if recording.sidecar:
        instrument = recording.sidecar["instrument"]
        floor = np.array([noise_floor(instrument, f, settings.horizontal) for f in grid.tolist()])
        h_snr, v_snr = (np.exp([log_h.mean(axis=0), log_v.mean(axis=0)]) / floor.T).tolist()
    group = line_group(spectra.window_s)
    size = spectra.raw_v.shape[1] // group * group
    h, v = (
        raw[:count, :size].sum(axis=0).reshape(-1, group).sum(axis=1)
        for raw in (spectra.raw_h, spectra.raw_v)
    )
    return Evidence(
        grid.tolist(),
        np.exp(log_hv.mean(axis=0)).tolist(),
        np.exp(log_hv.std(axis=0, ddof=ddof)).tolist(),
        [float(value) for value in spread],
        count,
        spectra.window_s,
        settings.bandwidth,
        h_snr,
        v_snr,
        find_lines(h.tolist(), v.tolist(), group / spectra.window_s, settings.band_hz[0], count),
    )


def analyse(recording: Recording, settings: Settings | None = None) -> Result:
    """H/V of one recording. Without `settings`: those its instrument used, or else the defaults."""
    if settings is None:
        settings = Settings.from_device(recording.sidecar["settings"]) if recording.sidecar else Settings()
    windows, fates = cut_windows(recording, settings)
    evidence, curve = None, Curve(np.empty(0), np.empty(0), np.empty(0))
    if len(windows):
        evidence = gather_evidence(
            window_spectra(windows, recording, settings), recording, settings, len(windows)
        )
        curve = Curve(np.array(evidence.frequency_hz), np.array(evidence.hv), np.array(evidence.sigma))
    decision = decide(evidence)
    if recording.sidecar and recording.sidecar.get("failed_channel"):
        distrust(decision, recording.sidecar["failed_channel"])
    return Result(
        name=recording.name,
        f0_hz=decision.peak.f0_hz if decision.peak else None,
        amplitude=decision.peak.amplitude if decision.peak else None,
        verdict=decision.verdict,
        reason=decision.reason,
        peaks=tuple(Peak(peak.f0_hz, peak.amplitude) for peak in decision.peaks),
        rejections=tuple(fates),
        usable_band_hz=decision.usable_band_hz,
        reliability=tuple(decision.reliability),
        clarity=tuple(decision.clarity),
        lines_hz=tuple(evidence.lines_hz) if evidence else (),
        curve=curve,
        settings=settings,
        warnings=(*recording.warnings, *decision.warnings),
    )
