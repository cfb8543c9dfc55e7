"""From a recording's evidence to its peak and whether to trust it."""

from groundtone_core import sesame
from groundtone_core.evidence import Evidence
from groundtone_core.peaks import MIN_AMPLITUDE, Peak, contrast, local_maxima

MIN_WINDOWS = 3
_MIN_SNR = 2.0


class Decision:
    """`reason` is one plain sentence, empty for `clear`. `peak` is the one reported as f0."""

    def __init__(self, verdict: str, reason: str = "") -> None:
        self.verdict = verdict
        self.reason = reason
        self.peak: Peak | None = None
        self.peaks: list[Peak] = []
        self.usable_band_hz: tuple[float, float] | None = None
        self.reliability = [False] * 3
        self.clarity = [False] * 6
        self.warnings: list[str] = []


def decide(evidence: Evidence | None) -> Decision:
    """f0 is the lowest peak that stands clear; failing that, the best hump. None means no window was kept."""
    if evidence is None:
        return Decision("too_short", "no usable window")
    frequency, hv = evidence.frequency_hz, evidence.hv
    decision = Decision("flat", "no peak above 2")
    usable = [f for i, f in enumerate(frequency) if evidence.v_snr is None or evidence.v_snr[i] > _MIN_SNR]
    decision.usable_band_hz = (usable[0], usable[-1]) if usable else None
    humps = [(contrast(hv, i), i) for i in local_maxima(hv) if hv[i] > MIN_AMPLITUDE]
    decision.peaks = [Peak(frequency, hv, i) for stands, i in humps if stands > 2]
    standing = bool(decision.peaks)
    if humps and not standing:
        decision.peaks = [Peak(frequency, hv, max(humps)[1])]
    if decision.peaks:
        peak = decision.peak = decision.peaks[0]
        decision.reliability = sesame.reliability(evidence, peak)
        decision.clarity = sesame.clarity(evidence, peak)
        if standing and all(decision.reliability) and sum(decision.clarity) >= 5:
            decision.verdict, decision.reason = "clear", ""
        else:
            decision.verdict, decision.reason = "unclear", "the peak fails the SESAME criteria"
    if evidence.windows < MIN_WINDOWS:
        decision.verdict, decision.reason = "too_short", "fewer than %d usable windows" % MIN_WINDOWS
    return decision
