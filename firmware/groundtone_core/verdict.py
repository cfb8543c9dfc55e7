"""From a recording's evidence to its peak and whether to trust it (docs/verdicts.md)."""

from math import exp, log, sqrt

from groundtone_core import sesame
from groundtone_core.doubt import Doubt, noise_loss, resolved_span, silent_channels, usable_span
from groundtone_core.evidence import Evidence
from groundtone_core.lines import without_lines
from groundtone_core.peaks import MIN_AMPLITUDE, Peak, humps

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

MIN_WINDOWS = 3
_STANDS, _LISTED, _HUMP = 2.0, 1.7, 1.1  # contrasts
_CHANCE = 3.5  # standard errors of contrast that the scatter of the windows can make
FULL_S = 1800  # the length of a full recording, by usual practice
_FULL_CREDIT, _STRONG = 0.9, 3.2  # the share of f0's variance that it is forgiven, above this amplitude
_MAX_ERROR, _MAX_PULL = 0.033, 0.03  # in ln f0
_FLAT_BAND_HZ = (0.5, 15.0)  # what must be above the noise before a site is called flat


class Decision:
    """`reason` is one plain sentence, empty for `clear`. `peak` is the one reported as f0.

    For the stopping rule: `doubt` is that of f0, and None where more windows cannot make the peak clear;
    `rival` says that a lower hump may yet become f0.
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
        self.doubt: Doubt | None = None
        self.rival = False


def _pick(evidence: Evidence, hv: "Sequence[float]", hidden: bytearray, decision: Decision) -> str:
    """Fill in the peaks. Returns what is wrong with the shape of the one taken as f0, if anything."""
    frequency = evidence.frequency_hz
    lowest_hz = sesame.MIN_CYCLES / evidence.window_s
    best, chosen, lower, listed, standing, doubted = -9.0, 0, 0, [], False, ""
    for i, contrast in humps(hv, MIN_AMPLITUDE):
        if contrast < _HUMP or frequency[i] < lowest_hz:
            continue
        # With so few cycles in a window, tilt and wind make humps that come and go.
        error = evidence.error(i) * (2 if frequency[i] < 1.6 * lowest_hz else 1)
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
            merit = score + error + log(hv[i]) / 4
            if merit > best and score > -2 * error:
                best, chosen = merit, i
            if frequency[i] > 2 * frequency[0] and contrast * exp(error) > _STANDS:
                decision.rival = True
            if contrast > 1.4 and score > -error:
                lower = i
    if standing and lower:
        decision.warnings.append("the hump at %.2f Hz may be a lower peak" % frequency[lower])
        if hv[lower] > hv[chosen] and 4 * frequency[lower] > frequency[chosen]:
            doubted = "f0 may be an overtone of a lower hump"
    for i in sorted(set(listed + [chosen])) if chosen else ():
        decision.peaks.append(Peak(frequency, hv, i))
        # Taking a line out of V raises the curve, but no peak is reported higher than it was measured.
        if not hidden[i]:
            decision.peaks[-1].amplitude *= min(1, evidence.hv[i] / hv[i])
        if i == chosen:
            decision.peak = decision.peaks[-1]
    return doubted if standing else "the hump does not fall to half on both sides"


def _covered(evidence: Evidence, hidden: bytearray, factor: float) -> bool:
    """Whether machine lines hide an unbroken stretch of the band this many times wide."""
    return b"\1" * len(evidence.span(0, factor * evidence.frequency_hz[0])) in bytes(hidden)


def _judge_peak(
    evidence: Evidence, hv: "Sequence[float]", hidden: bytearray, usable: range, flaw: str, out: Decision
) -> tuple[str, str]:
    peak = out.peak
    assert peak
    reliable = out.reliability = sesame.reliability(evidence, peak)
    clear = out.clarity = sesame.clarity(evidence, hv, peak)
    doubt, ground = Doubt(evidence, hv, peak), 1.0
    if evidence.v_snr is not None:
        if max(doubt.top.start, resolved_span(evidence).start) < usable.start or doubt.top.stop > usable.stop:
            return "too_quiet", "instrument noise hides part of the peak"
        if doubt.noise_pull > _MAX_PULL and noise_loss(evidence, peak.index) > 0.02:
            return "too_quiet", "instrument noise may have moved the peak"
        ground -= 1 / evidence.v_snr[peak.index] ** 2
    if any(hidden[max(0, peak.index - len(doubt.top) // 4 - 1) : peak.index + len(doubt.top) // 4 + 2]):
        return "unclear", "a machine line covers part of the peak"
    if flaw:
        return "unclear", flaw
    # Of SESAME's criteria, the number of cycles and the agreement of the bounds mend with time.
    if reliable[2] and sum(clear) - clear[3] >= 4:
        out.doubt = doubt
    if not reliable[1]:
        return "unclear", "too few cycles of f0: record longer"
    if not reliable[2] or (sum(clear) < 5 and not clear[5]):
        return "unclear", "H/V varies too much between windows"
    if sum(clear) < 5:
        return "unclear", "the peak moves between windows" if all(clear[:2]) else "the peak is too broad"
    # A full recording is the standard for a strong peak, however broad. Only ground counts, not noise.
    share = min(1, 1.1 * evidence.windows * evidence.window_s / FULL_S) * ground * ground
    credit = _FULL_CREDIT * share * share if peak.amplitude > _STRONG else 0
    error = max(doubt.error * sqrt(1 - credit), min(doubt.error, doubt.off_centre))
    if error + doubt.noise_pull / 2 > _MAX_ERROR:
        if ground < 0.95:
            return "too_quiet", "instrument noise blurs the peak: f0 is not known to 5 %"
        return "unclear", "f0 is not known to 5 %: record longer"
    if doubt.error > _MAX_ERROR:
        out.warnings.append("broad peak: f0 may be off by %d %%" % round(100 * doubt.error))
    if ground < 0.85:
        out.warnings.append("instrument noise lowers the peak's amplitude")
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
            if not usable.start <= i < usable.stop:
                if hv[i] > 1.5 and evidence.v_snr is not None:
                    return "too_quiet", "instrument noise could hide a peak"
            elif hv[i] * exp(1.5 * evidence.error(i)) > MIN_AMPLITUDE:
                verdict = "unclear", "H/V comes too close to 2 to rule out a peak"
            elif hv[i] * exp(1.5 * evidence.error(i) + noise_loss(evidence, i)) > MIN_AMPLITUDE:
                return "too_quiet", "instrument noise could hide a peak"
    if _covered(evidence, hidden, 2):
        return "unclear", "machine lines cover an octave of the band"
    return verdict


def decide(evidence: Evidence | None) -> Decision:
    """f0 is the lowest peak that stands clear; failing that, the best hump. None means no window was kept."""
    if evidence is None:
        return Decision("too_short", "no usable window")
    out, frequency = Decision(""), evidence.frequency_hz
    hv, hidden = without_lines(evidence)
    flaw = _pick(evidence, hv, hidden, out)
    usable = usable_span(evidence, out.peak.index if out.peak else -1)
    if out.peak:
        out.verdict, out.reason = _judge_peak(evidence, hv, hidden, usable, flaw, out)
    else:
        out.verdict, out.reason = _judge_no_peak(evidence, hv, hidden, usable)
    silent = silent_channels(evidence)
    if silent:
        out.verdict, out.reason, out.doubt = (
            "too_quiet",
            "no ground signal on %s: check the wiring" % silent,
            None,
        )
    if not resolved_span(evidence):
        out.verdict, out.reason = "too_short", "the windows are too short for this band"
    if evidence.windows < MIN_WINDOWS:
        out.verdict, out.reason = "too_short", "fewer than %d usable windows" % MIN_WINDOWS
    warn, below = out.warnings.append, out.peak.index if out.peak else len(hv)
    lines = ["%.2f" % line for line in evidence.lines_hz if line <= frequency[-1]]
    if lines:
        warn("machine line at %s Hz" % ", ".join(lines))
        if out.peak and _covered(evidence, hidden[:below], 1.6):
            warn("a lower peak could hide under a machine line")
    if usable:
        out.usable_band_hz = (frequency[usable[0]], frequency[usable[-1]])
        if usable.start > resolved_span(evidence).start:
            warn("instrument noise below %.2f Hz could hide a lower peak" % frequency[usable[0]])
    return out
