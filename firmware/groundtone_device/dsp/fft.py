"""The power spectrum of a real window, in pieces small enough for a Pico's heap and an ESP32's pauses.

The N samples are read as N/2 complex numbers, which halves the work. Radix-2 steps (decimation in
frequency) cut that transform into leaves for ulab's FFT, and the real spectrum is untangled from them.
`utils.spectrogram` is never used: one published build gets it silently wrong.
"""

from math import cos, pi, sin

from micropython import const
from ulab import numpy as np

from groundtone_device.faults import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

_SMALLEST_LEAF = const(64)


def _complex_fft(pairs: np.ndarray) -> tuple:
    result = np.fft.fft(np.frombuffer(pairs, dtype=np.complex))
    values = np.frombuffer(result, dtype=np.float)
    return values[0::2], values[1::2], result  # the views do not keep `result` alive


def _tuple_fft(pairs: np.ndarray) -> tuple:
    return np.fft.fft(pairs[0::2], pairs[1::2])


def _turn(
    real: np.ndarray, imaginary: np.ndarray, cosine: "np.ndarray | float", sine: "np.ndarray | float"
) -> None:
    """Multiply by cos - i sin, in place."""
    real_sine, imaginary_sine = real * sine, imaginary * sine
    real *= cosine
    real += imaginary_sine
    imaginary *= cosine
    imaginary -= real_sine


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
    def __init__(self, points: int, leaf_points: int, pace: "Callable[[int], None]") -> None:
        self.fullest: Callable[[], None] | None = None  # called once, when the most memory is in use
        self._transform, self._pace = choose_fft(), pace
        # The longest window leaves room for only small leaves.
        self.leaf = leaf_points if points < 8192 else 256
        self._points = points
        self._coarse = max(1, points // 4096)  # and for only every other sine
        quarter = points // 4 // self._coarse
        self._sine = np.zeros(quarter + 1)
        for at in range(0, quarter, 128):
            self._sine[at : at + 128] = np.sin(np.array(range(at, at + 128)) * (pi / 2 / quarter))
        self._sine[quarter] = 1

    def _twiddles(self, first: int, step: int, count: int) -> tuple:
        """Cosine and sine of 2π k / N for k = first, first + step, ..., all in one quadrant."""
        (first, extra), step = divmod(first, self._coarse), step // self._coarse
        quarter, span = len(self._sine) - 1, step * (count - 1)
        start = first % quarter
        rising = self._sine[start : start + span + 1 : step]
        falling = self._sine[quarter - start - span : quarter - start + 1 : step][::-1]
        cosine, sine = (falling, rising) if first < quarter else (rising * -1.0, falling)
        if extra:
            cosine, sine = cosine * 1.0, sine * 1.0
            _turn(cosine, sine, cos(2 * pi / self._points), -sin(2 * pi / self._points))
        return cosine, sine

    def power(self, samples: np.ndarray, bins: int) -> "Iterator[None]":
        """Overwrite the samples. Their second half then holds 4 |X[k]|² for k < bins, with 0 for k = 0."""
        self._samples = samples
        leaf, half = self.leaf, len(samples) // 2
        places = [0]  # where each leaf's pairs begin, in the order of their first bin
        while half // len(places) > leaf:
            yield from self._split(places, half // len(places))
        leaves = len(places)
        # A leaf's power takes half of the leaf's room, so all of it fits the samples' first half.
        parts = []
        for first, place in enumerate(places):
            at = 2 * place if 2 * place < half else 2 * place - half + leaf
            parts.append(samples[at : at + (bins - first + leaves - 1) // leaves])
        # Entry j of leaf r is bin r + j * leaves. Bin N/2 - k is in leaf `leaves - r`, counting back.
        # Even leaves lie in the first half. They go first, and so make room for the odd ones' power.
        for first in [r for odd in (0, 1) for r in range(odd, leaves // 2 + 1, 2)]:
            firsts = [first, leaves - first] if 2 * first % leaves else [first]
            yield from self._partners(firsts, [places[r] for r in firsts], parts)
        for first, part in enumerate(parts):
            self._pace(1000)
            spectrum = samples[half + first : half + first + (len(part) - 1) * leaves + 1 : leaves]
            spectrum[:] = 0
            spectrum += part

    def _split(self, places: list[int], size: int) -> "Iterator[None]":
        """Halve each transform of `size` pairs. The halves that give the odd entries join `places`."""
        span = size // 2
        count = min(self.leaf, span) // 2
        for place in places:
            for at in range(0, span, count):
                self._butterflies(place + at, span, at, count)
                yield
        places += [place + span for place in places]

    def _butterflies(self, at: int, span: int, phase: int, count: int) -> None:
        """(a, b) becomes (a + b, (a - b) W), in place where it can be: garbage costs more than arithmetic."""
        step = self._points // 2 // span
        upper = self._samples[2 * at : 2 * (at + count)]
        lower = self._samples[2 * (at + span) : 2 * (at + span + count)]
        self._pace(2500)
        cosine, sine = self._twiddles(phase * step, step, count)
        upper += lower
        lower *= -2.0
        lower += upper
        _turn(lower[0::2], lower[1::2], cosine, sine)

    def _partners(self, firsts: list[int], places: list[int], parts: list[np.ndarray]) -> "Iterator[None]":
        """The power of two leaves that mirror each other, or of one that mirrors itself.

        ulab allocates each transform in one piece. Where a broken-up heap has none, the leaves are halved.
        """
        size, stride = self.leaf, len(parts)
        results: list[tuple] = []
        while len(results) < len(places):
            at = 2 * places[len(results)]
            self._pace(3000)
            try:
                results.append(self._transform(self._samples[at : at + 2 * size]))
            except MemoryError:
                if size <= _SMALLEST_LEAF:
                    raise
                results.clear()
                yield from self._split(places, size)
                firsts += [first + stride for first in firsts]
                size, stride = size // 2, 2 * stride
            yield
        for first, own in zip(firsts, results):
            into, start, step = parts[first % len(parts)], first // len(parts), stride // len(parts)
            if start < len(into):
                into = into[start : len(into) - (len(into) - 1 - start) % step : step]
                yield from self._untangle_leaf(
                    own, results[firsts.index(-first % stride)], first, stride, into
                )
        results.clear()

    def _untangle_leaf(
        self, own: tuple, mirror: tuple, first_bin: int, leaves: int, into: np.ndarray
    ) -> "Iterator[None]":
        leaf = len(own[0])
        after = leaf if first_bin else leaf + 1
        self._pace(500)
        into[:] = 0
        for start, end in ((0 if first_bin else 1, leaf // 2), (leaf // 2, leaf)):
            end = min(end, len(into))
            if end > start:
                a = own[0][start:end], own[1][start:end]
                b = mirror[0][after - end : after - start][::-1], mirror[1][after - end : after - start][::-1]
                self._pace(2500)
                self._untangle(
                    a, b, self._twiddles(first_bin + start * leaves, leaves, end - start), into[start:end]
                )
                yield

    def _untangle(self, a: tuple, b: tuple, twiddles: tuple, into: np.ndarray) -> None:
        """2 X[k] = (A + B*) - i W (A - B*), where A and B are the complex transform at k and N/2 - k."""
        real, imaginary = a[1] + b[1], b[0] - a[0]
        _turn(real, imaginary, *twiddles)
        if self.fullest:
            self.fullest()
            self.fullest = None
        real += a[0]
        real += b[0]
        imaginary += a[1]
        imaginary -= b[1]
        real *= real
        imaginary *= imaginary
        into += real
        into += imaginary
