"""The criteria of the SESAME guidelines (2004) for a reliable curve and a clear peak."""

from groundtone_core.evidence import Evidence
from groundtone_core.peaks import MIN_AMPLITUDE, Peak, search_stride

# Upper end of each class of f0 in Hz, then epsilon / f0 and theta.
_CLASSES = ((0.2, 0.25, 3.0), (0.5, 0.20, 2.5), (1.0, 0.15, 2.0), (2.0, 0.10, 1.78), (1e30, 0.05, 1.58))


def _between(evidence: Evidence, peak: Peak, low: float, high: float) -> range:
    frequency, first, last = evidence.frequency_hz, peak.index, peak.index
    while first > 0 and frequency[first - 1] > low * peak.f0_hz:
        first -= 1
    while last + 1 < len(frequency) and frequency[last + 1] < high * peak.f0_hz:
        last += 1
    return range(first, last + 1)


def reliability(evidence: Evidence, peak: Peak) -> list[bool]:
    """The three criteria for a reliable curve."""
    f0 = peak.f0_hz
    scatter = max(evidence.sigma[i] for i in _between(evidence, peak, 0.5, 2))
    return [
        f0 > 10 / evidence.window_s,
        evidence.window_s * evidence.windows * f0 > 200,
        scatter < (2 if f0 > 0.5 else 3),
    ]


def clarity(evidence: Evidence, peak: Peak) -> list[bool]:
    """The six criteria for a clear peak."""
    hv, sigma, f0 = evidence.hv, evidence.sigma, peak.f0_hz
    _, epsilon, theta = next(row for row in _CLASSES if f0 < row[0])
    near = _between(evidence, peak, 1 / 1.5, 1.5)
    bounds = (max(near, key=lambda i: hv[i] * sigma[i]), max(near, key=lambda i: hv[i] / sigma[i]))
    return [
        any(hv[i] < peak.amplitude / 2 for i in _between(evidence, peak, 0.25, 1)),
        any(hv[i] < peak.amplitude / 2 for i in _between(evidence, peak, 1, 4)),
        peak.amplitude > MIN_AMPLITUDE,
        all(abs(evidence.frequency_hz[i] / f0 - 1) <= 0.05 for i in bounds),
        evidence.peak_spread_hz[peak.index // search_stride(len(hv))] < epsilon * f0,
        sigma[peak.index] < theta,
    ]
