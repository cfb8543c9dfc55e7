"""Finding the peaks of an H/V curve on a log-spaced grid."""

from math import exp, log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

MIN_AMPLITUDE = 2.0
_SEARCH_FACTOR = 1.5
_SEARCHES = 50


class Peak:
    """A local maximum: its grid index, and its frequency and height refined between grid points."""

    def __init__(self, frequency_hz: "Sequence[float]", hv: "Sequence[float]", index: int) -> None:
        below, top, above = log(hv[index - 1]), log(hv[index]), log(hv[index + 1])
        bend = below - 2 * top + above
        shift = 0.5 * (below - above) / bend if bend < 0 else 0.0
        self.index = index
        self.f0_hz = frequency_hz[index] * (frequency_hz[index + 1] / frequency_hz[index]) ** shift
        self.amplitude = exp(top - 0.25 * (below - above) * shift)


def local_maxima(hv: "Sequence[float]") -> list[int]:
    """Indices of the interior maxima. The band's ends never count: they may be slopes."""
    return [i for i in range(1, len(hv) - 1) if hv[i - 1] < hv[i] >= hv[i + 1]]


def trough(hv: "Sequence[float]", index: int, step: int) -> float:
    """The lowest value on one side of a maximum before the curve rises above it again."""
    top = lowest = hv[index]
    index += step
    while 0 <= index < len(hv) and hv[index] <= top:
        lowest = min(lowest, hv[index])
        index += step
    return lowest


def contrast(hv: "Sequence[float]", index: int) -> float:
    """How many times a maximum stands above the higher of its two troughs."""
    return hv[index] / max(trough(hv, index, -1), trough(hv, index, 1))


def search_ranges(frequency_hz: "Sequence[float]") -> list[tuple[int, int]]:
    """Index ranges in which each window's highest point is noted, for SESAME's σf.

    f0 is not known until the end and the instrument cannot keep every window, so the spread of the
    windows' peaks is accumulated around a ladder of possible f0, a factor of 1.5 to each side.
    """
    count = len(frequency_hz)
    reach = max(1, round(log(_SEARCH_FACTOR) / log(frequency_hz[1] / frequency_hz[0])))
    stride = search_stride(count)
    return [
        (max(0, i - reach), min(count, i + reach + 1))
        for i in range(stride // 2, count + stride // 2, stride)
    ]


def search_stride(count: int) -> int:
    """Grid point i belongs to search range i // search_stride(count)."""
    return max(1, count // _SEARCHES)
