"""The criteria of the SESAME guidelines (2004) for a reliable curve and a clear peak."""

from groundtone_core.evidence import Evidence
from groundtone_core.peaks import MIN_AMPLITUDE, Peak, search_stride

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

MIN_CYCLES = 10
# On a level top, which point of a bound is highest is chance: heights this close count as equal.
_TIE = 0.04

# Upper end of each class of f0 in Hz, then epsilon / f0 and theta.
_CLASSES = ((0.2, 0.25, 3.0), (0.5, 0.20, 2.5), (1.0, 0.15, 2.0), (2.0, 0.10, 1.78), (1e30, 0.05, 1.58))


def _around(evidence: Evidence, peak: Peak, low: float, high: float) -> tuple[int, int]:
    """Slice bounds from low * f0 to high * f0, which hold the peak however coarse the grid."""
    span = evidence.span(low * peak.f0_hz, high * peak.f0_hz)
    return min(span.start, peak.index), max(span.stop, peak.index + 1)


def reliability(evidence: Evidence, peak: Peak) -> list[bool]:
    """The three criteria for a reliable curve. One window has no deviation, and fails the third."""
    cycles = peak.f0_hz * evidence.window_s
    first, end = _around(evidence, peak, 0.5, 2)
    return [
        cycles > MIN_CYCLES,
        cycles * evidence.windows > 200,
        evidence.windows > 1 and max(evidence.sigma[first:end]) < (2 if peak.f0_hz > 0.5 else 3),
    ]


def clarity(evidence: Evidence, hv: "Sequence[float]", peak: Peak) -> list[bool]:
    """The six criteria for a clear peak of `hv`, the curve without its machine lines."""
    sigma, f0, several = evidence.sigma, peak.f0_hz, evidence.windows > 1
    _, epsilon, theta = next(row for row in _CLASSES if f0 < row[0])
    first, end = _around(evidence, peak, 0.25, 4)
    near, close = range(*_around(evidence, peak, 1 / 1.5, 1.5)), range(*_around(evidence, peak, 0.95, 1.05))
    tie = 1 + min(_TIE, evidence.error(peak.index))
    return [
        min(hv[first : peak.index + 1]) < peak.amplitude / 2,
        min(hv[peak.index : end]) < peak.amplitude / 2,
        peak.amplitude > MIN_AMPLITUDE,
        several
        and max(hv[i] * sigma[i] for i in near) <= tie * max(hv[i] * sigma[i] for i in close)
        and max(hv[i] / sigma[i] for i in near) <= tie * max(hv[i] / sigma[i] for i in close),
        several and evidence.peak_spread_hz[peak.index // search_stride(len(hv))] < epsilon * f0,
        several and sigma[peak.index] < theta,
    ]
