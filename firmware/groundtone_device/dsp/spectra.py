"""From one window's samples to its unsmoothed horizontal and vertical amplitude spectra."""

from array import array
from math import pi, sqrt

from micropython import const
from ulab import numpy as np

from groundtone_core.presets import RATE_HZ, TAPER
from groundtone_core.screening import BLOCK_S
from groundtone_device.dsp import FLOAT_BYTES
from groundtone_device.dsp.fft import RealFft

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

_BLOCK = round(BLOCK_S * RATE_HZ)
_PIECE = const(256)
_HORIZONTAL_POWER = {"quadratic": 0.5, "geometric": 1.0, "vector": 1.0}


def _root(values: np.ndarray) -> None:
    roots = np.sqrt(values)
    values[:] = 0  # assigning an array would copy it first
    values += roots


class Spectra:
    """Fill `window`, then run `compute`. Each channel's spectrum takes the place of its samples."""

    def __init__(self, points: int, leaf_points: int, pace: "Callable[[int], None]") -> None:
        self.fft = RealFft(points, leaf_points, pace)
        # Room for points / 2 floats: twice the samples' size where floats are doubles.
        size = points * FLOAT_BYTES // 4
        self.window = [array("h", range(size)) for _ in range(3)]
        self.block_rms = [array("f", range(points // _BLOCK)) for _ in range(3)]
        self.clipped = False
        self._points, self._pace = points, pace
        edge = TAPER * (points - 1) / 2
        self._taper = np.sin(np.array(range(int(edge) + 1)) * (pi / 2 / edge))
        self._taper *= self._taper
        energy = points - 2 * len(self._taper) + 2 * np.dot(self._taper, self._taper)
        self._to_density = 0.5 / sqrt(RATE_HZ / 2 * energy)
        self._ramp = np.array(range(_PIECE))

    def scales(self, horizontal: str) -> tuple[float, float]:
        """What turns H and V into counts/√Hz. Applied after smoothing, where there are fewer values."""
        return self._to_density * sqrt(_HORIZONTAL_POWER[horizontal]), self._to_density

    def channel(self, channel: int, bins: int) -> np.ndarray:
        return np.frombuffer(self.window[channel], dtype=np.float, count=bins)

    def compute(self, bins: int, horizontal: str, instrument: dict) -> "Iterator[None]":
        """Afterwards channel 0 holds V and channel 1 holds H."""
        self.clipped = False
        for channel in range(3):
            yield from self._load(channel, instrument["clip_counts"])
            yield from self.fft.power(self.channel(channel, bins))
        z, n, e = (self.channel(channel, bins) for channel in range(3))
        for at in range(0, bins, _PIECE):
            end = min(bins, at + _PIECE)
            north, east = n[at:end], e[at:end]
            if instrument["calibrated"]:
                self._match(at, north, east, instrument["geophones"])
            self._pace(1500)
            if horizontal == "geometric":
                north *= east
                _root(north)
            else:
                north += east
            _root(north)
            _root(z[at:end])
            yield

    def _load(self, channel: int, clip: int) -> "Iterator[None]":
        """Copy a channel into the FFT without its mean, measure each block, and taper."""
        points, samples, rms = self._points, self.fft.samples, self.block_rms[channel]
        codes = memoryview(self.window[channel])
        values = np.frombuffer(self.window[channel], dtype=np.int16)
        sums = []
        for at in range(0, points, _BLOCK):
            self._pace(300)
            sums.append(sum(codes[at : at + _BLOCK]))
        mean = sum(sums) / points
        for at in range(0, points, 2 * _PIECE):
            self._pace(1500)
            piece = samples[at : at + 2 * _PIECE]
            piece[:] = -mean
            piece += values[at : at + 2 * _PIECE]
        yield
        for i, total in enumerate(sums):
            at = i * _BLOCK
            block = samples[at : at + _BLOCK]
            energy = np.dot(block, block)
            rms[i] = sqrt(max(0.0, energy / _BLOCK - (total / _BLOCK - mean) ** 2))
            if sqrt(energy) + abs(mean) >= clip - 1:  # else no sample in the block can reach the limit
                self._pace(600)
                raw = codes[at : at + _BLOCK]
                self.clipped = self.clipped or max(raw) >= clip or min(raw) <= -clip
        self._pace(500)
        for end in (samples[: len(self._taper)], samples[points - len(self._taper) :][::-1]):
            end *= self._taper
        yield

    def _match(self, first_bin: int, north: np.ndarray, east: np.ndarray, geophones: list[dict]) -> None:
        """Give the horizontals' power the vertical geophone's response: instrument.geophone_gain, squared."""
        self._pace(2500)
        square = self._ramp[: len(north)] + first_bin
        square *= RATE_HZ / self._points
        square *= square
        losses = []
        for geophone in geophones:
            natural = geophone["frequency_hz"] ** 2
            loss = square + (4 * geophone["damping"] ** 2 - 2) * natural
            loss *= square
            loss += natural * natural
            loss *= geophone["sensitivity_v_m_s"] ** -2
            losses.append(loss)
        for power, loss in ((north, losses[1]), (east, losses[2])):
            loss /= losses[0]
            power *= loss
