"""What the recording chain does to the ground's motion, and the noise that it adds.

An instrument is described by the `instrument` object of a recording's JSON file (docs/formats.md).
Channels are always in the order Z, N, E.
"""

from math import sqrt

from groundtone_core.presets import RATE_HZ

CHANNELS = "ZNE"
RANGES_V = (0.256, 0.512, 1.024, 2.048)
_HEADROOM = 6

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


def choose_range(peak_v: float) -> float:
    """The narrowest ADC range that leaves room for the site to grow louder than its first seconds."""
    return min([full for full in RANGES_V if full >= _HEADROOM * peak_v] or RANGES_V[-1:])


def describe(profile: dict, full_scale_v: float, geophones: list[dict] | None = None, bits: int = 16) -> dict:
    """The `instrument` object for a board on one ADC range, with calibrated geophones or the profile's."""
    front = profile["front_end"]
    nominal = {key: profile["geophone"][key] for key in ("frequency_hz", "damping", "sensitivity_v_m_s")}
    return {
        "board": profile["name"],
        "rate_hz": RATE_HZ,
        "skew_s": [0.0, 0.0025, 0.005],
        "full_scale_v": full_scale_v,
        "clip_counts": min(32768 - (1 << (16 - bits)), int(0.97 * front["swing_v"] / full_scale_v * 32768)),
        # RMS at 860 samples a second, rounding included (ADS1115 datasheet, table 6-1 and fig. 5-15).
        "adc_noise_counts": 9.3 if bits < 16 else 0.85 if full_scale_v < 0.5 else 0.6,
        "adc_bits": bits,
        "gain": front["gain"],
        "noise_v_rthz": front["noise_v_rthz"],
        "noise_corner_hz": front["noise_corner_hz"],
        "filter_hz": front["filter_hz"],
        "filter_poles": front["filter_poles"],
        "calibrated": geophones is not None,
        "geophones": geophones or [nominal] * 3,
    }
