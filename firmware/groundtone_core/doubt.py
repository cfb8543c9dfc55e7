"""How far a curve can be believed, given the instrument's noise and the scatter of the windows."""

from math import log, sqrt

from groundtone_core.evidence import Evidence
from groundtone_core.peaks import Peak
from groundtone_core.sesame import MIN_CYCLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

MIN_SNR = 1.6
_NOISE_POWER = 1.25**2  # a real amplifier may be a quarter noisier than its profile
_TOLERANCE = 0.04  # a rival is a grid point at least this far from f0, in ln f
_SURE = 2.5  # standard errors by which a peak must beat every rival
_FULL_S = 1800
_LEAST_DOUBT = 0.2


def usable_span(evidence: Evidence, index: int) -> range:
    """The unbroken run of grid points above the noise that holds `index`, or else the longest."""
    best = evidence.span(MIN_CYCLES / evidence.window_s, 1e9)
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


def hiss_only(snr: "Sequence[float] | None") -> bool:
    """Whether a channel has the shape of the noise floor, which ground seen by a geophone never has."""
    if snr is None:
        return False
    sample = [snr[i] for i in range(len(snr) // 4, len(snr), max(1, len(snr) // 25))]
    return max(sample) < 1.8 * min(sample)


def certainty(evidence: Evidence, hv: "Sequence[float]", peak: Peak) -> tuple[float, float]:
    """How surely the true maximum is within 5 % of f0, where 1 is enough: as measured, and without noise.

    Every point on the peak's upper half is a rival. Its drop from the top is counted in standard errors
    of that drop, which is small close by because smoothing makes neighbours move together.
    """
    index, frequency = peak.index, evidence.frequency_hz
    # The longer the recording, the less of its f0 a full one could change, noise aside.
    ground = 1 - 1 / max(1, evidence.v_snr[index]) ** 2 if evidence.v_snr is not None else 1
    doubt = max(_LEAST_DOUBT, 1 - ground * ground * evidence.windows * evidence.window_s / _FULL_S)
    unit = _SURE * sqrt(2 * doubt) * evidence.error(index)
    together, loss = 15.7 / evidence.bandwidth**2, noise_loss(evidence, index)
    stride = max(1, len(hv) // 200)
    measured = corrected = 9.0
    for step in (-stride, stride):
        i, drop = index + step, 0.0
        while 0 <= i < len(hv) and drop < 0.6:
            away = log(frequency[i] / peak.f0_hz) ** 2
            if away > _TOLERANCE**2:
                apart = away / (away + together)
                drop = log(peak.amplitude / hv[i])
                lift = (noise_loss(evidence, i) - loss) * (1 + apart) / 2
                measured = min(measured, drop / (unit * apart))
                corrected = min(corrected, (drop - lift) / (unit * apart))
            i += step
    return measured, corrected
