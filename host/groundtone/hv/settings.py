"""How a recording is processed."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from groundtone.errors import InputError
from groundtone.records import Recording
from groundtone_core import presets
from groundtone_core.presets import DEFAULTS, GRID_POINTS

PRESETS: dict[str, dict[str, Any]] = {
    **presets.PRESETS,
    # The paper's 2048 points are at 100 Hz. Keeping their duration keeps the smoothing's width at any rate.
    "nakamura": {"window_s": 20.48, "smoothing": "hanning", "bandwidth": 3.0},
    # One window has no others to average with, so it is smoothed more.
    "earthquake": {"event": True, "reject": "none", "bandwidth": 20.0},
}
HORIZONTALS = ("quadratic", "geometric", "vector", "azimuth")
REJECTIONS = ("transient", "cox", "none")
# Each smoother's usual bandwidth, its limits, and what it measures.
SMOOTHERS = {
    "konno-ohmachi": (DEFAULTS["bandwidth"], 1, 10_000, "b"),
    "parzen": (0.5, 0.001, 50, "the width in Hz"),
    "hanning": (3.0, 1, 1000, "the number of passes"),
}
ALIASES = {
    "anti-trigger": "transient",
    "antitrigger": "transient",
    "konno": "konno-ohmachi",
    "ko": "konno-ohmachi",
    "hann": "hanning",
    "quadratic-mean": "quadratic",
    "squared": "quadratic",
    "geometric-mean": "geometric",
    "vector-sum": "vector",
}
_DEVICE_KEYS = ("preset", "window_s", "bandwidth", "horizontal", "band_hz", "reject")
_SLOW_HZ = 5.0


def _check(name: str, value: Any, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")


def _choice(name: str, value: Any, choices: Any) -> str:
    chosen = value if value in list(choices) else ALIASES.get(str(value))
    if chosen not in list(choices):
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return str(chosen)


@dataclass(frozen=True)
class Settings:
    """`preset` only records where the values came from: start from one with `Settings.from_preset`.

    `bandwidth` is Konno-Ohmachi's b, Parzen's width in Hz, or the number of Hanning passes. With `event`, the
    one window covers the strong motion and `window_s` is its least length. The last four fields feed only the
    site figures: Konno's share of Rayleigh waves, Cs, Cb and the acceleration at the base.
    """

    preset: str = "sesame"
    window_s: float = DEFAULTS["window_s"]
    bandwidth: float = DEFAULTS["bandwidth"]
    horizontal: str = DEFAULTS["horizontal"]
    band_hz: tuple[float, float] = DEFAULTS["band_hz"]
    reject: str = DEFAULTS["reject"]
    points: int = GRID_POINTS
    smoothing: str = "konno-ohmachi"
    azimuth_deg: float | None = None
    event: bool = False
    beta: float = 0.4
    vs_m_s: float | None = None
    bedrock_vs_m_s: float = 600.0
    base_acceleration_m_s2: float | None = None

    def __post_init__(self) -> None:
        for name, choices in (("horizontal", HORIZONTALS), ("reject", REJECTIONS), ("smoothing", SMOOTHERS)):
            object.__setattr__(self, name, _choice(name, getattr(self, name), choices))
        _check("the window in seconds", self.window_s, 0.1, 86400)
        _, low, high, meaning = SMOOTHERS[self.smoothing]
        _check(f"the bandwidth of {self.smoothing} smoothing, {meaning},", self.bandwidth, low, high)
        if self.smoothing == "hanning" and self.bandwidth % 1:
            raise InputError(f"the bandwidth of hanning smoothing counts passes, so not {self.bandwidth:g}")
        if len(self.band_hz) != 2:
            raise InputError("the band needs two frequencies, LOW and HIGH")
        for end in self.band_hz:
            _check("each end of the band in Hz", end, 1e-4, 1e5)
        object.__setattr__(self, "band_hz", tuple(map(float, self.band_hz)))
        if self.band_hz[1] < 1.1 * self.band_hz[0]:
            raise InputError(
                "the band runs from LOW to HIGH, at least a tenth above it: {:g} to {:g} does not".format(
                    *self.band_hz
                )
            )
        _check("the number of points", self.points, 16, 8192)
        if not isinstance(self.points, Integral):
            raise InputError(f"the number of points must be whole, not {self.points}")
        if (self.horizontal == "azimuth") != (self.azimuth_deg is not None):
            raise InputError("the horizontal `azimuth` needs an azimuth in degrees, and no other takes one")
        _check("beta", self.beta, 0.01, 1)
        _check("the bedrock's Vs in m/s", self.bedrock_vs_m_s, 10, 10_000)
        for name, value, least, most in (
            ("the azimuth in degrees", self.azimuth_deg, -360, 360),
            ("Vs in m/s", self.vs_m_s, 10, 10_000),
            ("the base acceleration in m/s² (100 gal is 1)", self.base_acceleration_m_s2, 0, 40),
        ):
            if value is not None:
                _check(name, value, least, most)

    @classmethod
    def from_device(cls, stored: dict[str, Any]) -> "Settings":
        """The settings that an instrument used, from its recording's JSON file."""
        return cls(**{key: stored[key] for key in _DEVICE_KEYS if key in stored})

    @classmethod
    def from_preset(cls, name: str, **changes: Any) -> "Settings":
        if name not in PRESETS:
            raise InputError(f"no preset named {name!r}: choose from {', '.join(PRESETS)}")
        return cls(preset=name, **PRESETS[name]).changed(**changes)

    @classmethod
    def for_recording(cls, recording: Recording, **changes: Any) -> "Settings":
        """What suits a recording, with `changes`: its instrument's settings, or else a preset's.

        A `preset` among the changes replaces the recording's own settings.
        """
        preset = changes.pop("preset", None)
        if preset is None and recording.sidecar:
            return cls.from_device(recording.sidecar["settings"]).changed(**changes)
        own = cls.from_preset(preset or ("earthquake" if recording.earthquake else "sesame"))
        if recording.earthquake:
            own = replace(own, event=True, reject="none")
        if recording.rate_hz < _SLOW_HZ:  # the usual band would lie almost wholly above Nyquist
            low = max(1e-4, recording.rate_hz / 100)
            own = replace(own, window_s=min(86400, 1024 / recording.rate_hz), band_hz=(low, own.band_hz[1]))
        return own.changed(**changes)

    def changed(self, **changes: Any) -> "Settings":
        """A copy in which each change brings what it implies, unless that is given too.

        A smoother brings its usual bandwidth, an azimuth its horizontal, and a window length fixed windows.
        """
        implied: dict[str, Any] = {}
        smoothing = _choice("smoothing", changes.get("smoothing", self.smoothing), SMOOTHERS)
        if smoothing != self.smoothing:
            implied["bandwidth"] = SMOOTHERS[smoothing][0]
        if changes.get("azimuth_deg") is not None:
            implied["horizontal"] = "azimuth"
        elif changes.get("horizontal", "azimuth") != "azimuth":
            implied["azimuth_deg"] = None
        if "window_s" in changes:
            implied["event"] = False
        return replace(self, **{**implied, **changes})

    def equivalent_b(self, window_s: float) -> float:
        """The Konno-Ohmachi b that reaches as far as this smoothing does in the middle of the band."""
        if self.smoothing == "konno-ohmachi":
            return self.bandwidth
        parzen = self.smoothing == "parzen"
        reach_hz = self.bandwidth * 151 / 140 if parzen else (self.bandwidth + 1) / window_s
        return math.pi / math.log10(1 + reach_hz / math.sqrt(self.band_hz[0] * self.band_hz[1]))
