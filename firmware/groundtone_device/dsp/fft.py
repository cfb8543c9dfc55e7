"""The power spectrum of a real window, in pieces small enough for a Pico's heap and an ESP32's pauses.

The N samples are read as N/2 complex numbers, which halves the work. Radix-2 steps (decimation in
frequency) cut that transform into leaves for ulab's FFT, and the real spectrum is untangled from them.
`utils.spectrogram` is never used: one published build gets it silently wrong.
"""

from math import cos, pi, sin

from ulab import numpy as np

from groundtone_device.faults import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator


def _complex_fft(pairs: np.ndarray) -> tuple:
    result = np.fft.fft(np.frombuffer(pairs, dtype=np.complex))
    values = np.frombuffer(result, dtype=np.float)
    return values[0::2], values[1::2], result  # the views do not keep `result` alive


def _tuple_fft(pairs: np.ndarray) -> tuple:
    return np.fft.fft(pairs[0::2], pairs[1::2])


def choose_fft() -> "Callable[[np.ndarray], tuple]":
    """Whichever of ulab's two calling conventions puts a known tone in the right bin."""
    tone = np.array([wave(2 * pi * 5 * n / 32) for n in range(32) for wave in (cos, sin)])
    for transform in (_complex_fft, _tuple_fft):
        try:
            result = transform(tone)
            if all(abs(result[0][k] - 32 * (k == 5)) + abs(result[1][k]) < 0.01 for k in range(32)):
                return transform
        except (AttributeError, NotImplementedError, TypeError, ValueError):
            pass
    raise Fault("no-fft")


class RealFft:
    """Fill `samples`, then run `power`. The samples are overwritten."""

    def __init__(self, points: int, leaf_points: int, pace: "Callable[[int], None]") -> None:
        self.samples = np.zeros(points)
        self.fullest: Callable[[], None] | None = None  # called once, when the most memory is in use
        self._transform, self._pace = choose_fft(), pace
        self._leaf = min(leaf_points, points // 2)
        self._quarter = quarter = points // 4
        self._sine = np.zeros(quarter + 1)
        for at in range(0, quarter, 128):
            self._sine[at : at + 128] = np.sin(np.array(range(at, at + 128)) * (2 * pi / points))
        self._sine[quarter] = 1

    def _twiddles(self, first: int, step: int, count: int) -> tuple:
        """Cosine and sine of 2π k / N for k = first, first + step, ..., all in one quadrant."""
        quarter = self._quarter
        start = first % quarter
        rising = self._sine[start : start + step * (count - 1) + 1 : step]
        falling = self._sine[quarter - start - step * (count - 1) : quarter - start + 1 : step][::-1]
        return (falling, rising) if first < quarter else (rising * -1.0, falling)

    def power(self, into: np.ndarray) -> "Iterator[None]":
        """Write 4 |X[k]|² for 0 < k < len(into), which is at most N/2, and 0 for k = 0."""
        pairs, leaf = self.samples, self._leaf
        half = len(pairs) // 2
        places = [0]  # where each leaf's pairs begin, in the order of their first bin
        span = half // 2
        while span >= leaf:
            for group in range(0, half, 2 * span):
                for at in range(0, span, leaf // 2):
                    self._butterflies(group + at, span, at)
                    yield
            places += [place + span for place in places]
            span //= 2
        for place in places:
            self._transform_leaf(pairs[2 * place : 2 * (place + leaf)])
            yield
        leaves = len(places)
        into[0] = 0
        for first_bin, place in enumerate(places):
            # Entry j of this leaf is bin first_bin + j * leaves. Bin N/2 - k is in another, counting back.
            mirror = places[-first_bin] + (leaf - 1 if first_bin else leaf)
            entries = (len(into) - first_bin + leaves - 1) // leaves
            for start, end in ((0 if first_bin else 1, leaf // 2), (leaf // 2, leaf)):
                count = min(end, entries) - start
                if count > 0:
                    k = first_bin + start * leaves
                    target = into[k : k + (count - 1) * leaves + 1 : leaves]
                    self._untangle(place + start, mirror - start, self._twiddles(k, leaves, count), target)
                    yield

    def _butterflies(self, at: int, span: int, phase: int) -> None:
        size, step = self._leaf, 2 * self._quarter // span
        upper = self.samples[2 * at : 2 * at + size]
        lower = self.samples[2 * (at + span) : 2 * (at + span) + size]
        self._pace(2500)
        cosine, sine = self._twiddles(phase * step, step, size // 2)
        difference = upper - lower
        upper += lower
        real, imaginary = difference[0::2], difference[1::2]
        lower[0::2] = real * cosine
        lower[1::2] = imaginary * cosine
        real *= sine
        imaginary *= sine
        target = lower[0::2]
        target += imaginary
        target = lower[1::2]
        target -= real

    def _transform_leaf(self, pairs: np.ndarray) -> None:
        self._pace(3000)
        result = self._transform(pairs)
        pairs[0::2] = result[0]
        pairs[1::2] = result[1]
        if self.fullest:
            self.fullest()
            self.fullest = None

    def _untangle(self, first: int, mirror: int, twiddles: tuple, into: np.ndarray) -> None:
        count = len(into)
        forward = self.samples[2 * first : 2 * (first + count)]
        backward = self.samples[2 * (mirror - count + 1) : 2 * (mirror + 1)][::-1]
        a_real, a_imaginary, b_real, b_imaginary = (
            forward[0::2],
            forward[1::2],
            backward[1::2],
            backward[0::2],
        )
        cosine, sine = twiddles
        self._pace(2500)
        odd_real, odd_imaginary = a_imaginary + b_imaginary, b_real - a_real
        real, imaginary = odd_real * cosine, odd_imaginary * cosine
        odd_real *= sine
        odd_imaginary *= sine
        real += odd_imaginary
        real += a_real
        real += b_real
        imaginary -= odd_real
        imaginary += a_imaginary
        imaginary -= b_imaginary
        real *= real
        imaginary *= imaginary
        real += imaginary
        into[:] = real
