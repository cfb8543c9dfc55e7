"""From a recording's evidence to its peak and whether to trust it (docs/verdicts.md)."""

from math import exp, log

from groundtone_core import sesame
from groundtone_core.evidence import Evidence
from groundtone_core.lines import without_lines
from groundtone_core.peaks import MIN_AMPLITUDE, Peak, humps
from groundtone_core.doubt import certainty, hiss_only, noise_loss, usable_span

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

MIN_WINDOWS = 3
_STANDS, _LISTED, _HUMP = 2.0, 1.7, 1.1  # contrasts
_CHANCE = 3.5  # standard errors of contrast that the scatter of the windows can make
_FLAT_BAND_HZ = (0.5, 15.0)  # what must be above the noise before a site is called flat


class Decision:
    """`reason` is one plain sentence, empty for `clear`. `peak` is the one reported as f0.

    For the stopping rule: `certainty` reaches 1 when f0 is known well enough, and is None where more windows
    cannot make the peak clear; `rival` says that a lower hump may yet become f0.
    """

    def __init__(self, verdict: str, reason: str = "") -> None:
        self.verdict = verdict
        self.reason = reason
        self.peak: Peak | None = None
        self.peaks: list[Peak] = []
        self.usable_band_hz: tuple[float, float] | None = None
        self.reliability = [False] * 3
        self.clarity = [False] * 6
        self.warnings: list[str] = []
        self.certainty: float | None = None
        self.rival = False


def _pick(evidence: Evidence, hv: "Sequence[float]", hidden: bytearray, decision: Decision) -> bool:
    """Fill in the peaks, and say whether the one taken as f0 stands clear."""
    frequency = evidence.frequency_hz
    lowest_hz = sesame.MIN_CYCLES / evidence.window_s
    best, chosen, listed, standing = -9.0, 0, [], False
    for i, contrast in humps(hv, MIN_AMPLITUDE):
        if contrast < _HUMP or frequency[i] < lowest_hz:
            continue
        error = evidence.error(i)
        if hidden[i - 1] or hidden[i + 1]:
            contrast *= 1.4  # its top may be under the line
        score = log(contrast) - _CHANCE * error
        if score > 0 and contrast > _LISTED:
            listed.append(i)
        if standing:
            continue
        if score > 0 and contrast > _STANDS:
            chosen, standing = i, True
        else:
            if score > best and score > -2 * error:
                best, chosen = score, i
            if frequency[i] > 2 * frequency[0] and contrast * exp(error) > _STANDS:
                decision.rival = True
    for i in sorted(set(listed + [chosen])) if chosen else ():
        decision.peaks.append(Peak(frequency, hv, i))
        if i == chosen:
            decision.peak = decision.peaks[-1]
    return standing


def _judge_peak(
    evidence: Evidence, hv: "Sequence[float]", hidden: bytearray, usable: range, standing: bool, out: Decision
) -> tuple[str, str]:
    peak = out.peak
    assert peak
    reliable = out.reliability = sesame.reliability(evidence, peak)
    clear = out.clarity = sesame.clarity(evidence, hv, peak)
    measured, corrected = certainty(evidence, hv, peak)
    noisy = evidence.v_snr is not None
    near = evidence.span(max(peak.f0_hz / 1.5, sesame.MIN_CYCLES / evidence.window_s), peak.f0_hz * 1.5)
    cut_off = near.start < usable.start or near.stop > usable.stop
    if noisy and (peak.index not in usable or corrected < min(0.5, measured - 0.5) or cut_off > standing):
        return "too_quiet", "instrument noise hides the peak's true shape"
    close = evidence.span(peak.f0_hz / 1.06, peak.f0_hz * 1.06)
    if any(hidden[close.start : close.stop]):
        return "unclear", "a machine line covers part of the peak"
    if not standing:
        return "unclear", "the hump does not fall to half on both sides"
    if not (reliable[2] and clear[5]):
        reason = "H/V varies too much between windows"
    elif not reliable[1]:
        reason = "too few cycles of f0: record longer"
    elif not (clear[0] and clear[1]):
        reason = "the peak is too broad"
    else:
        reason = "the peak moves between windows"
    # Of SESAME's criteria, the number of cycles and the agreement of the bounds mend with time.
    if reliable[2] and sum(clear) - clear[3] >= 4:
        out.certainty = min(measured, corrected)
    if not all(reliable) or sum(clear) < 5:
        return "unclear", reason
    if measured < 1:
        return "unclear", "f0 is not yet known to 5 %: record longer"
    if corrected < 1:
        return "too_quiet", "instrument noise may have moved the peak"
    return "clear", ""


def _judge_no_peak(
    evidence: Evidence, hv: "Sequence[float]", hidden: bytearray, usable: range
) -> tuple[str, str]:
    frequency = evidence.frequency_hz
    needed = evidence.span(max(_FLAT_BAND_HZ[0], sesame.MIN_CYCLES / evidence.window_s), _FLAT_BAND_HZ[1])
    if not usable or needed.start < usable.start or needed.stop > usable.stop:
        return "too_quiet", "instrument noise could hide a peak"
    verdict = "flat", "no peak above 2 from %.2g to %.3g Hz" % (frequency[usable[0]], frequency[usable[-1]])
    if max(hv[usable.start : usable.stop]) > MIN_AMPLITUDE:
        return "unclear", "H/V is above 2 on a slope, with no peak in the band"
    for i in range(0, len(hv), max(1, len(hv) // 100)):
        if hv[i] > 1.2:
            if i not in usable:
                if hv[i] > 1.5 and evidence.v_snr is not None:
                    return "too_quiet", "instrument noise could hide a peak"
            elif hv[i] * exp(1.5 * evidence.error(i)) > MIN_AMPLITUDE:
                verdict = "unclear", "H/V comes too close to 2 to rule out a peak"
            elif hv[i] * exp(1.5 * evidence.error(i) + noise_loss(evidence, i)) > MIN_AMPLITUDE:
                return "too_quiet", "instrument noise could hide a peak"
    if b"\1" * len(evidence.span(0, 2 * frequency[0])) in bytes(hidden):
        return "unclear", "machine lines cover an octave of the band"
    return verdict


def decide(evidence: Evidence | None) -> Decision:
    """f0 is the lowest peak that stands clear; failing that, the best hump. None means no window was kept."""
    if evidence is None:
        return Decision("too_short", "no usable window")
    out, frequency = Decision(""), evidence.frequency_hz
    hv, hidden = without_lines(evidence)
    standing = _pick(evidence, hv, hidden, out)
    usable = usable_span(evidence, out.peak.index if out.peak else -1)
    if out.peak:
        out.verdict, out.reason = _judge_peak(evidence, hv, hidden, usable, standing, out)
    else:
        out.verdict, out.reason = _judge_no_peak(evidence, hv, hidden, usable)
    if evidence.windows < MIN_WINDOWS:
        out.verdict, out.reason = "too_short", "fewer than %d usable windows" % MIN_WINDOWS
    if evidence.lines_hz:
        out.warnings.append("machine line at %s Hz" % ", ".join("%.2f" % f for f in evidence.lines_hz))
    if usable:
        out.usable_band_hz = (frequency[usable[0]], frequency[usable[-1]])
    return out
