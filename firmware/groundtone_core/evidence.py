"""What the kept windows of a recording add up to: all that a decision may use."""

from math import ceil, floor, log, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class Evidence:
    """Sequences are lists on the host and arrays of float32 on the instrument.

    frequency_hz   the log-spaced grid
    hv, sigma      the windows' geometric mean, and their deviation as a factor (1 for one window)
    peak_spread_hz deviation of the windows' highest point in each of peaks.search_ranges()
    h_snr, v_snr   mean smoothed amplitude over the instrument's noise floor; None if that is unknown
    lines_hz       machine lines, as lines.find_lines() returns them: a copy loses their sizes
    bandwidth      Konno-Ohmachi's b, or its equivalent: how far a line is smeared
    """

    def __init__(
        self,
        frequency_hz: "Sequence[float]",
        hv: "Sequence[float]",
        sigma: "Sequence[float]",
        peak_spread_hz: "Sequence[float]",
        windows: int,
        window_s: float,
        bandwidth: float,
        h_snr: "Sequence[float] | None" = None,
        v_snr: "Sequence[float] | None" = None,
        lines_hz: "Sequence[float]" = (),
    ) -> None:
        self.frequency_hz = frequency_hz
        self.hv = hv
        self.sigma = sigma
        self.peak_spread_hz = peak_spread_hz
        self.windows = windows
        self.window_s = window_s
        self.bandwidth = bandwidth
        self.h_snr = h_snr
        self.v_snr = v_snr
        self.lines_hz = lines_hz

    def span(self, low_hz: float, high_hz: float) -> range:
        """The grid points between two frequencies."""
        first, last = self.frequency_hz[0], len(self.hv) - 1
        scale = last / log(self.frequency_hz[last] / first)
        return range(
            ceil(scale * log(max(1, low_hz / first))), min(last, floor(scale * log(high_hz / first))) + 1
        )

    def error(self, index: int) -> float:
        """The standard error of ln H/V at a grid point.

        A few windows can agree by luck, so their deviation counts as at least that of Gaussian noise.
        """
        gaussian = 0.06 * self.bandwidth / (self.frequency_hz[index] * self.window_s)
        return sqrt(max(gaussian, log(self.sigma[index]) ** 2) / self.windows)
