"""Narrow spectral lines, which machines make and the ground does not, and taking them out of a curve."""

from array import array
from math import exp, log, sin, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from groundtone_core.evidence import Evidence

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
    # Tall neighbours on both sides make a comb, which excites the ground as noise does.
    below, above = max(left), max(right)
    comb = below > 1.6 * low and above > 1.6 * high and below * above > 0.06 * x[k] * x[k]
    height = x[k] / (1.3 * max(below, above) if comb else max(low, high, min(below, above)))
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
    chance = 1.5 / sqrt(windows)
    start, last, end = max(8, int(0.85 * low_hz / step_hz)), -9, len(v) - len(v) // 50 - 6
    while start < end:
        stop = min(end, start + max(6, start // 12))
        # Smoothing dilutes a line less at low frequencies, so that a fainter one matters there. In the
        # lowest bins, though, the ocean's microseism is nearly as narrow.
        tall = chance + (2.2 if start < 14 else 1.3 + min(0.45, start / 600))
        for x, needed in ((v, tall), (h, 1.3 * tall)):
            top = max(x[start:stop])
            if top <= needed * min(x[start - 3], x[stop + 2]):
                continue
            k = start
            while k < stop - 1 and x[k] != top:
                k += 1
            core = 2 + k // 60  # room for a machine's speed to wander
            if k - last <= core or top < x[k - 1] or top < x[k + 1]:
                continue
            own = _measure(x, k, core)
            if own[0] <= needed:
                continue
            h_height, h_area = own if x is h else _measure(h, k, core)
            v_height, v_area = own if x is v else _measure(v, k, core)
            # A resonance can be as narrow on H as a line, but it is not on V, and it lifts H/V beside it.
            if (
                v_height > (tall if h_height > tall else 1.25 * tall)
                or (h_height > 3 * tall and k > _RESOLVED_BINS)
                or (
                    h_height > 1.3 * tall
                    and min(h[k - core], h[k + core]) < 0.4 * h[k]
                    and h[k] * v_height < min(5, k / 14) * v[k] * h_height
                )
            ):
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
