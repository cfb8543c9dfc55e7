"""What the recording chain does to the ground's motion, and the noise that it adds.

An instrument is described by the `instrument` object of a recording's JSON file (docs/formats.md).
Channels are always in the order Z, N, E.
"""

from math import sqrt

CHANNELS = "ZNE"

# Mean amplitude over RMS amplitude of Gaussian noise: one channel, then each way of combining two.
_ONE_CHANNEL = 0.886
_TWO_CHANNELS = {"quadratic": 0.940, "geometric": 0.822, "vector": 1.329}


def geophone_gain(geophone: dict, frequency_hz: float) -> float:
    """Volts per m/s of ground velocity."""
    x = (frequency_hz / geophone["frequency_hz"]) ** 2
    return geophone["sensitivity_v_m_s"] * x / sqrt((1 - x) ** 2 + 4 * geophone["damping"] ** 2 * x)


def counts_per_volt(instrument: dict) -> float:
    """ADC counts per volt at the geophone, below the filter's corner."""
    return instrument["gain"] * 32768 / instrument["full_scale_v"]


def noise_density(instrument: dict, frequency_hz: float) -> float:
    """One channel's own noise in counts/√Hz: the amplifier through the filter, then the ADC."""
    amplifier = instrument["noise_v_rthz"] * counts_per_volt(instrument)
    pink = 1 + instrument["noise_corner_hz"] / frequency_hz
    rolloff = 1 + (frequency_hz / instrument["filter_hz"]) ** (2 * instrument["filter_poles"])
    adc = instrument["adc_noise_counts"] ** 2 / (instrument["rate_hz"] / 2)
    return sqrt(amplifier * amplifier * pink / rolloff + adc)


def noise_floor(instrument: dict, frequency_hz: float, horizontal: str) -> tuple[float, float]:
    """The smoothed H and V amplitudes, in counts/√Hz, that the instrument shows on still ground.

    The horizontals are scaled to the vertical geophone's response, and their noise with them.
    """
    density = noise_density(instrument, frequency_hz)
    z, n, e = instrument["geophones"]
    vertical = geophone_gain(z, frequency_hz)
    scale = vertical / sqrt(geophone_gain(n, frequency_hz) * geophone_gain(e, frequency_hz))
    return density * scale * _TWO_CHANNELS.get(horizontal, _ONE_CHANNEL), density * _ONE_CHANNEL
