"""The processing defaults, and how each preset that the instrument can run departs from them."""

RATE_HZ = 100
TAPER = 0.1
GRID_POINTS = 200

DEFAULTS: dict = {
    "window_s": 40.96,
    "bandwidth": 40.0,
    "horizontal": "quadratic",
    "band_hz": (0.3, 25.0),
    "reject": "transient",
}

PRESETS: dict[str, dict] = {
    "sesame": {},
    "konno": {"bandwidth": 20.0, "horizontal": "geometric"},
    "tokimatsu": {"horizontal": "geometric"},
}
