"""Narrow spectral lines, which machines make and the ground does not, and taking them out of a curve."""

from array import array
from math import exp, log, sin, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from groundtone_core.evidence import Evidence

_ALONE = 1.6  # a line on one component must stand this many times higher than one on both
_RESOLVED_BINS = 120  # below this bin, a sharp resonance of H is as narrow as a line
_MILD = 0.6  # a line that adds less than this share to the smoothed H and V can be subtracted


class Lines(list):
    """Frequencies in Hz. `sizes` gives for each the excess of H and of V, as the width in Hz of the
    background that has the same area, and the lowest and highest frequency that its leakage reaches."""

    sizes: "list[tuple[float, float, float, float]]"


def line_group(window_s: float) -> int:
    """How many FFT bins are summed into one for the search: long windows need no finer look."""
    return max(1, round(window_s / 40.96))


def _measure(x: "Sequence[float]", k: int, core: int) -> tuple[float, float]:
    """How many times bin k stands above its surroundings, and the area in bins by which its core does."""
    side = max(core, min(10, k // 4))
    left, right = x[max(0, k - core - side) : k - core], x[k + core + 1 : k + core + 1 + side]
    low, high = sum(left) / len(left) + 1e-30, sum(right) / len(right)
    # A neighbour on each side that is nearly as tall makes a comb, which excites the ground like noise.
    height = x[k] / max(low, high, min(max(left), max(right)))
    return height, max(0, 2 * sum(x[k - core : k + core + 1]) / (low + high) - 2 * core - 1)


def _leakage_end(h: "Sequence[float]", v: "Sequence[float]", k: int, core: int, step: int) -> int:
    """The bin at which the ground outweighs the side lobes of the taper."""
    away = core + 1
    while 0 < k + step * away < len(v):
        lobe = 0.6 / away / max(1, away * away / 150)
        if h[k + step * away] > lobe * h[k] and v[k + step * away] > lobe * v[k]:
            break
        away += 1 + away // 4
    return k + step * away


def find_lines(
    h: "Sequence[float]", v: "Sequence[float]", step_hz: float, low_hz: float, windows: int
) -> list[float]:
    """Frequencies of the narrow lines, from low to high.

    `h` and `v` are unsmoothed amplitudes summed over the kept windows; entry k is at k * step_hz.
    """
    found = Lines()
    found.sizes = []
    both = 1.6 + 1.3 / sqrt(windows)
    alone = _ALONE * both
    start, last, end = max(8, int(0.85 * low_hz / step_hz)), -9, len(v) - len(v) // 50 - 6
    while start < end:
        stop = min(end, start + max(6, start // 12))
        for x, needed in ((v, both), (h, alone)):
            top = max(x[start:stop])
            if top <= needed * min(x[start - 3], x[stop + 2]):
                continue
            k = start
            while k < stop - 1 and x[k] != top:
                k += 1
            core = 2 + k // 60  # room for a machine's speed to wander
            if k - last <= core or top < x[k - 1] or top < x[k + 1]:
                continue
            (h_height, h_area), (v_height, v_area) = _measure(h, k, core), _measure(v, k, core)
            if min(h_height, v_height) > both or max(v_height, h_height * (k > _RESOLVED_BINS)) > alone:
                last = k
                found.append(k * step_hz)
                low, high = _leakage_end(h, v, k, core, -1), _leakage_end(h, v, k, core, 1)
                found.sizes.append((h_area * step_hz, v_area * step_hz, low * step_hz, high * step_hz))
        start = stop
    return found


def without_lines(evidence: "Evidence") -> "tuple[Sequence[float], bytearray]":
    """The curve with mild lines subtracted and strong ones bridged, and a 1 for each bridged point."""
    frequency, b, count = evidence.frequency_hz, evidence.bandwidth, len(evidence.hv)
    hidden = bytearray(count)
    if not evidence.lines_hz:
        return evidence.hv, hidden
    hv = array("f", evidence.hv)
    sizes = getattr(evidence.lines_hz, "sizes", None)
    # The main lobe of Konno-Ohmachi's window: its reach as a factor, and its area over its centre.
    smear, area = exp(5.8 / b), 4.82 / b
    for n, line in enumerate(evidence.lines_hz):
        h_hz, v_hz, low, high = sizes[n] if sizes else (line, line, line, line)
        h_share, v_share = h_hz / (area * line), v_hz / (area * line)
        for i in evidence.span(min(line / smear, low / sqrt(smear)), max(line * smear, high * sqrt(smear))):
            if max(h_share, v_share) > _MILD:
                hidden[i] = 1
            else:
                u = 0.4343 * b * log(frequency[i] / line)
                weight = (sin(u) / u) ** 4 if u else 1
                hv[i] *= (1 + v_share * weight) / (1 + h_share * weight)
    before = -1
    for after in range(count + 1):
        if after == count or not hidden[after]:
            if 1 < after - before <= count:
                value = hv[before if before >= 0 else after]
                factor = (hv[after] / value) ** (1 / (after - before)) if after < count else 1
                for i in range(before + 1, after):
                    value *= factor
                    hv[i] = value
            before = after
    return hv, hidden
