"""Narrow spectral lines, which machines make and the ground does not."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_BLOCK = 24
_RATIO = 4.0


def line_group(window_s: float) -> int:
    """How many FFT bins are summed into one for the search: long windows need no finer look."""
    return max(1, round(window_s / 40.96))


def find_lines(
    h: "Sequence[float]", v: "Sequence[float]", step_hz: float, low_hz: float, windows: int
) -> list[float]:
    """Frequencies at which both H and V have a line.

    `h` and `v` are unsmoothed amplitudes summed over the kept windows; entry k is at k * step_hz.
    """
    found = []
    for start in range(max(1, int(low_hz / step_hz)), len(v) - _BLOCK, _BLOCK):
        block = list(v[start : start + _BLOCK])
        top = max(block)
        if top > _RATIO * sorted(block)[_BLOCK // 2]:
            k = start + block.index(top)
            if h[k] > _RATIO * sorted(h[start : start + _BLOCK])[_BLOCK // 2]:
                found.append(k * step_hz)
    return found
