"""Konno-Ohmachi smoothing (Konno 1996, eq. 3) from a table of weights.

High centres span hundreds of FFT bins. For them the spectrum is first halved, once or more, by a
1-2-1 filter. That is the same as interpolating the weights between table entries, and keeps every
centre to at most 96 of them.
"""

from array import array
from math import log, sin

from micropython import const
from ulab import numpy as np

from groundtone_core.settings import smoothing_reach
from groundtone_device.dsp import view

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

_MOST_WEIGHTS = const(96)
_SHAPE_POINTS = const(256)
_CENTRES_A_TABLE = const(20)  # small tables fit a fragmented heap


def _window_shape(bandwidth: float) -> tuple:
    """The window against f / fc. These are the only sines and logarithms taken."""
    reach = smoothing_reach(bandwidth)
    ratios, weights = np.zeros(_SHAPE_POINTS + 1), np.zeros(_SHAPE_POINTS + 1)
    for i in range(_SHAPE_POINTS + 1):
        ratios[i] = ratio = reach ** (2 * i / _SHAPE_POINTS - 1)
        u = bandwidth * log(ratio) / log(10)
        weights[i] = 65000 * (sin(u) / u) ** 4 if u else 65000
    return ratios, weights


class Smoother:
    """`bins` is how many bins of the spectrum it reads."""

    def __init__(self, centres: "Sequence[float]", bandwidth: float, pace: "Callable[[int], None]") -> None:
        """`centres` are in units of the FFT's bin, ascending."""
        self._pace = pace
        reach = smoothing_reach(bandwidth)
        self._halvings, self._first, self._count = bytearray(), array("H"), bytearray()
        halvings = 0
        for centre in centres:
            while centre * (reach - 1 / reach) > (_MOST_WEIGHTS - 1) << halvings:
                halvings += 1
            centre /= 1 << halvings
            first = int(centre / reach) + 1
            self._halvings.append(halvings)
            self._first.append(first)
            self._count.append(int(centre * reach) + 1 - first)
        self.bins = int(centres[-1] * reach) + (2 << halvings)
        self._scale = np.zeros(len(centres))
        self._tables = []
        ratios, shape = _window_shape(bandwidth)
        ramp = np.array(range(_MOST_WEIGHTS))
        for i, count in enumerate(self._count):
            if i % _CENTRES_A_TABLE == 0:
                at, table = 0, np.zeros(sum(self._count[i : i + _CENTRES_A_TABLE]), dtype=np.uint16)
                self._tables.append(table)
            ratio = (ramp[:count] + self._first[i]) * ((1 << self._halvings[i]) / centres[i])
            weights = table[at : at + count]
            weights[:] = np.interp(ratio, ratios, shape)
            # Each halving adds up four times the spectrum.
            self._scale[i] = 1 / (sum(weights) * 4.0 ** self._halvings[i])
            at += count

    def smooth(self, spectrum: np.ndarray, into: array) -> "Iterator[None]":
        """Smooth a spectrum of `bins` values, which is overwritten."""
        halvings, dot, at, table = 0, np.dot, 0, self._tables[0]
        for i, count in enumerate(self._count):
            if i % _CENTRES_A_TABLE == 0:
                at, table = 0, self._tables[i // _CENTRES_A_TABLE]
            while halvings < self._halvings[i]:
                spectrum = self._halve(spectrum)
                halvings += 1
                yield
            first = self._first[i]
            into[i] = dot(spectrum[first : first + count], table[at : at + count])
            at += count
        self._pace(500)
        smoothed = view(into)
        smoothed *= self._scale
        yield

    def _halve(self, spectrum: np.ndarray) -> np.ndarray:
        """The result is a view of the even entries, each now the 1-2-1 sum around it."""
        size = len(spectrum) // 2
        even, odd = spectrum[0 : 2 * size : 2], spectrum[1 : 2 * size : 2]
        self._pace(1000)
        even += even
        even += odd
        inner = even[1:]
        inner += odd[: size - 1]
        return even
