"""Running lognormal statistics of the kept windows (Welford's method), in constant memory."""

from array import array

from ulab import numpy as np

from groundtone_core.evidence import Evidence
from groundtone_core.instrument import noise_floor
from groundtone_core.lines import find_lines, line_group
from groundtone_core.peaks import search_ranges
from groundtone_core.presets import smoothing_reach
from groundtone_device.dsp import floats, view

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator


class _Moments:
    def __init__(self, size: int) -> None:
        self.mean, self.scatter = np.zeros(size), np.zeros(size)

    def add(self, values: np.ndarray, count: int) -> None:
        if count == 1:
            self.mean[:], self.scatter[:] = values, 0
            return
        step = values - self.mean
        self.mean += step * (1 / count)
        step *= step
        self.scatter += step * (1 - 1 / count)

    def deviation(self, count: int) -> np.ndarray:
        return np.sqrt(self.scatter * (1 / max(1, count - 1)))


class Statistics:
    """`evidence` is updated in place by `add`."""

    def __init__(self, grid_hz: array, settings: dict, pace: "Callable[[int], None]") -> None:
        self._settings, self._pace = settings, pace
        window_s, size = settings["window_s"], len(grid_hz)
        self._ranges = bytes(end for ends in search_ranges(grid_hz) for end in ends)
        self._group = line_group(window_s)
        bins = int(settings["band_hz"][1] * smoothing_reach(settings["bandwidth"]) * window_s + 0.001) + 1
        self._raw_sums = [floats(bins // self._group) for _ in "HV"]
        self._ratio, self._peaks = _Moments(size), _Moments(len(self._ranges) // 2)
        self._log_v, self._floors = np.zeros(size), (np.zeros(size), np.zeros(size))
        self._out = [floats(size), floats(size), floats(len(self._ranges) // 2), floats(size), floats(size)]
        hv, sigma, spread, h_snr, v_snr = self._out
        self.smoothed = (h_snr, v_snr)  # lent to the smoother for H and V, until `add`
        self.evidence = Evidence(grid_hz, hv, sigma, spread, 0, window_s, settings["bandwidth"], h_snr, v_snr)

    def begin(self, instrument: dict) -> "Iterator[None]":
        self.evidence.windows = 0
        for sums in self._raw_sums:
            view(sums)[:] = 0
        for i, frequency in enumerate(self.evidence.frequency_hz):
            self._floors[0][i], self._floors[1][i] = noise_floor(
                instrument, frequency, self._settings["horizontal"]
            )
            if i & 15 == 15:
                yield

    def add_unsmoothed(self, h: np.ndarray, v: np.ndarray) -> None:
        for sums, spectrum in zip(self._raw_sums, (h, v)):
            total = view(sums)
            for offset in range(self._group):
                self._pace(600)
                total += spectrum[offset : self._group * len(total) : self._group]

    def add(self, h_scale: float, v_scale: float) -> "Iterator[None]":
        """One window: `smoothed`, which the scales turn into counts/√Hz."""
        evidence, grid = self.evidence, self.evidence.frequency_hz
        count = evidence.windows = evidence.windows + 1
        hv, sigma, spread, h_snr, v_snr = (view(values) for values in self._out)
        self._pace(2500)
        v = v_snr * v_scale
        ratio = np.log(h_snr * h_scale / v)
        self._ratio.add(ratio, count)
        self._log_v += (np.log(v) - self._log_v) * (1 / count)
        yield
        ranges = self._ranges
        for i in range(len(spread)):
            first = ranges[2 * i]
            spread[i] = grid[first + np.argmax(ratio[first : ranges[2 * i + 1]])]
        self._pace(1000)
        self._peaks.add(spread, count)
        spread[:] = self._peaks.deviation(count)
        self._pace(2800)
        hv[:] = np.exp(self._ratio.mean)
        sigma[:] = np.exp(self._ratio.deviation(count))
        level = np.exp(self._log_v)
        h_snr[:] = level * hv / self._floors[0]
        v_snr[:] = level / self._floors[1]
        yield
        low_hz, step_hz = self._settings["band_hz"][0], self._group / evidence.window_s
        evidence.lines_hz = find_lines(self._raw_sums[0], self._raw_sums[1], step_hz, low_hz, count)
        yield
