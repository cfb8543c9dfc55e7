"""How far a curve can be believed, given the instrument's noise and the scatter of the windows."""

from math import log

from groundtone_core.evidence import Evidence
from groundtone_core.peaks import Peak
from groundtone_core.sesame import MIN_CYCLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

MIN_SNR = 1.6
_NOISE_POWER = 1.25**2  # a real amplifier may be a quarter noisier than its profile
_RIVAL = 0.04  # in ln f
_TOP = 0.4  # in ln H/V


def resolved_span(evidence: Evidence) -> range:
    """The grid points with enough cycles in a window."""
    return evidence.span(MIN_CYCLES / evidence.window_s, 1e9)


def usable_span(evidence: Evidence, index: int) -> range:
    """The unbroken run of grid points above the noise that holds `index`, or else the longest."""
    best = resolved_span(evidence)
    h, v = evidence.h_snr, evidence.v_snr
    if h is None or v is None:
        return best
    start, end, best = best.start, best.stop, range(0)
    for i in range(start, end + 1):
        if i == end or v[i] < MIN_SNR or h[i] < MIN_SNR:
            if start <= index < i:
                return range(start, i)
            if i - start > len(best):
                best = range(start, i)
            start = i + 1
    return best


def noise_loss(evidence: Evidence, index: int) -> float:
    """By how much ln H/V would rise without the instrument's noise, whose power adds to both."""
    if evidence.h_snr is None or evidence.v_snr is None:
        return 0.0
    h, v = evidence.h_snr[index], evidence.v_snr[index]
    return 0.5 * log(max(0.05, 1 - _NOISE_POWER / (h * h)) / max(0.05, 1 - _NOISE_POWER / (v * v)))


def silent_channels(evidence: Evidence) -> str:
    """The channels that show only hiss while the others show the ground.

    Hiss has the shape of the noise floor, whatever its level, and ground seen by a geophone never has.
    """
    if evidence.h_snr is None or evidence.v_snr is None:
        return ""
    points = range(len(evidence.hv) // 4, len(evidence.hv), max(1, len(evidence.hv) // 25))
    h, v = [evidence.h_snr[i] for i in points], [evidence.v_snr[i] for i in points]
    for name, snr, other in (("Z", v, h), ("N and E", h, v)):
        hiss, ground = max(snr) < 1.8 * min(snr), max(other) > 1.8 * min(other)
        # An open input hisses louder than the floor. At the floor, the site may only be quiet.
        if hiss and ground and (min(snr) > 2 or max(other) > 5 * max(snr)):
            return name
    return ""


class Doubt:
    """How far a peak's f0 may be from the true one, judged from the top of the peak.

    top        the grid points down to two thirds of its height
    error      the standard error of ln f0
    lead       the standard errors by which the peak beats the strongest point over 4 % away
    off_centre the distance in ln f to the centre of the points that are as high within their errors
    noise_pull how far the instrument's noise may have moved ln f0
    """

    def __init__(self, evidence: Evidence, hv: "Sequence[float]", peak: Peak) -> None:
        index, frequency = peak.index, evidence.frequency_hz
        # Smoothing makes near neighbours move together, so that a small drop to them says as much as a
        # large one further off.
        together, loss = 15.7 / evidence.bandwidth**2, noise_loss(evidence, index)
        error, stride = evidence.error(index), max(1, len(hv) // 200)
        # Faint noise can tip a level top to another point, but then the scatter is to blame.
        highest = error / 2 if loss < 0.05 else 0.0
        fall, width, tilt, moved, ends = 9.0, 0.0, 0.0, 0.0, []
        moment, mass = 0.0, 3 * error
        for step in (-stride, stride):
            i, away, drop, lift = index, 0.0, 0.0, 0.0
            while drop < _TOP and 0 <= i + step < len(hv):
                i += step
                inner, higher = away, drop
                away, drop = abs(log(frequency[i] / peak.f0_hz)), log(peak.amplitude / hv[i])
                lift = noise_loss(evidence, i) - loss
                if lift - drop > highest:
                    highest, moved = lift - drop, away
                if drop < 3 * error:
                    moment += step * away * (3 * error - drop)
                    mass += 3 * error - drop
                if away > _RIVAL or drop >= _TOP:
                    fall = min(fall, drop * (1 + together / (away * away)))
                if drop >= _TOP:
                    away -= (away - inner) * (drop - _TOP) / (drop - higher)
            width += away / 2
            tilt = lift - tilt
            ends.append(i)
        self.top = range(ends[0], ends[1] + 1)
        self.off_centre = abs(moment) / (mass * stride)
        self.lead = fall / error
        # The factor and the power are fitted to modelled and real sites: the width tells most.
        self.error = 1.4 * error * width / max(0.02, min(1, fall)) ** 0.3
        self.noise_pull = max(moved, abs(tilt) * width / (4 * _TOP))
