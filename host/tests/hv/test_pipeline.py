"""Windows, spectra and statistics."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal.windows import tukey

from groundtone import InputError
from groundtone.hv import Settings, analyse, by_azimuth, pipeline
from groundtone.hv.smoothing import konno_ohmachi
from groundtone.hv.spectra import Spectra
from groundtone.hv.statistics import cox_keeps
from groundtone.records import Segment
from groundtone_core.instrument import geophone_gain

SHORT = Settings(window_s=10.24, band_hz=(0.5, 20), points=60, reject="none")


def with_samples(recording, samples, **fields):
    return replace(recording, segments=(Segment(0.0, np.array(samples)),), **fields)


def turned(recording, degrees):
    """As a sensor whose north points to that azimuth would record it."""
    (z, n, e), a = recording.segments[0].samples, np.radians(degrees)
    return with_samples(
        recording, [z, n * np.cos(a) + e * np.sin(a), e * np.cos(a) - n * np.sin(a)], north_deg=degrees
    )


def test_an_instruments_recording_is_processed_as_the_design_says(ground, sidecar):
    recording = ground(seconds=110, rate=100.0004, sidecar=sidecar, skew_s=(0, 0.0025, 0.005))
    samples = recording.segments[0].samples + 2000
    samples[0, 2500], samples[2, 5000] = 30000, 25000
    parts = (Segment(0, samples[:, :8300]), Segment(90, samples[:, 8400:]))
    result = analyse(replace(recording, segments=parts))
    assert result.rejections == (None, "clipping", "transient", None, "gap", None)
    bins, grid = np.fft.rfftfreq(2048, 1 / 100.0004)[1:], np.geomspace(0.5, 20, 200)
    gains = np.array([[geophone_gain(one, f) for f in bins] for one in sidecar["instrument"]["geophones"]])
    ratios = []
    for start in (0, 6144, 8400):
        window = samples[:, start : start + 2048]
        z, n, e = abs(np.fft.rfft((window - window.mean(axis=1)[:, None]) * tukey(2048, 0.1)))[:, 1:] / gains
        h, v = np.array([np.sqrt(n * e), z * np.ones(len(bins))]) * gains[0] @ konno_ohmachi(bins, grid, 20)
        ratios.append(np.log(h / v))
    np.testing.assert_allclose(result.curve.hv, np.exp(np.mean(ratios, axis=0)), rtol=1e-9)
    np.testing.assert_allclose(result.curve.sigma, np.exp(np.std(ratios, axis=0, ddof=1)), rtol=1e-9)


@given(
    st.floats(-12, 9),
    st.floats(0.2, 5),
    st.floats(-1e4, 1e4),
    st.sampled_from(["quadratic", "geometric", "vector"]),
)
def test_units_and_offsets_cancel_and_horizontal_gain_scales(ground, power, gain, offset, horizontal):
    recording, settings = ground(seconds=42), replace(SHORT, horizontal=horizontal)
    scaled = (recording.segments[0].samples * [[1], [gain], [gain]] + offset) * 10**power
    before, after = (analyse(one, settings).curve for one in (recording, with_samples(recording, scaled)))
    np.testing.assert_allclose(after.hv, gain * before.hv, rtol=1e-8)
    np.testing.assert_allclose(after.sigma, before.sigma, rtol=1e-8)


@given(st.floats(0, 360), st.floats(0, 180))
def test_turning_the_sensor_changes_nothing(ground, turn, azimuth):
    recording = ground(seconds=42)
    for settings in (SHORT, SHORT.changed(horizontal="vector"), SHORT.changed(azimuth_deg=azimuth)):
        before, after = (analyse(one, settings).curve.hv for one in (recording, turned(recording, turn)))
        np.testing.assert_allclose(after, before, rtol=1e-9)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, 12.5**0.5),
        ({"horizontal": "geometric"}, 12**0.5),
        ({"horizontal": "vector"}, 5),
        ({"azimuth_deg": 0}, 3),
        ({"azimuth_deg": 90}, 4),
        ({"azimuth_deg": 135}, 0.5**0.5),
        ({"smoothing": "parzen"}, 12.5**0.5),
        ({"smoothing": "hanning"}, 12.5**0.5),
    ],
)
def test_horizontals_of_three_and_four(ground, change, expected):
    z = ground(seconds=42).segments[0].samples[0]
    result = analyse(with_samples(ground(), [z, 3 * z, 4 * z]), SHORT.changed(**change))
    np.testing.assert_allclose(result.curve.hv, expected)
    assert result.site.max_amplitude_ratio == pytest.approx(expected)


def test_azimuths_need_the_skew_and_the_geophones_phase(ground, sidecar):
    """Motion along 30° leaves nothing along 120°, but only if the channels are brought into step."""
    z, h, _ = np.fft.rfft(ground(f0=12, seconds=123).segments[0].samples)
    s = 2j * np.pi * np.fft.rfftfreq(12300, 0.01)
    rows = []
    for motion, skew, geophone in zip(
        (z, h * np.cos(np.pi / 6), h / 2), (0, 0.0025, 0.005), sidecar["instrument"]["geophones"], strict=True
    ):
        w = 2 * np.pi * geophone["frequency_hz"]
        response = (
            geophone["sensitivity_v_m_s"] / 28 * s * s / (s * s + 2 * geophone["damping"] * w * s + w * w)
        )
        rows.append(np.fft.irfft(motion * response * np.exp(s * skew)))
    known = with_samples(ground(), rows, sidecar=sidecar, skew_s=(0, 0.0025, 0.005))
    found = by_azimuth(known, analyse(known, SHORT))
    assert (found.strongest_deg, found.hv.shape) == (30, (18, 60))
    assert found.directivity > 100
    np.testing.assert_allclose(found.hv[3], analyse(known, SHORT.changed(azimuth_deg=30)).curve.hv)
    for blind in (replace(known, skew_s=(0, 0, 0)), replace(known, sidecar=None)):
        assert by_azimuth(blind, analyse(blind, SHORT)).directivity < 40


@pytest.mark.parametrize("rate", [50, 100, 512])
@pytest.mark.parametrize(
    ("preset", "window_s", "smoothing", "bandwidth", "horizontal"),
    [
        ("sesame", 40.96, "konno-ohmachi", 40, "quadratic"),
        ("konno", 40.96, "konno-ohmachi", 20, "geometric"),
        ("tokimatsu", 40.96, "konno-ohmachi", 40, "geometric"),
        ("nakamura", 20.48, "hanning", 3, "quadratic"),
    ],
)
def test_presets_find_the_peak_at_any_rate(ground, rate, preset, window_s, smoothing, bandwidth, horizontal):
    result = analyse(ground(rate=rate), Settings.from_preset(preset))
    used = result.settings
    assert (used.window_s, used.smoothing, used.bandwidth, used.horizontal) == (
        window_s,
        smoothing,
        bandwidth,
        horizontal,
    )
    assert result.f0_hz == pytest.approx(2, rel=0.04)
    assert result.windows_total == 600 // window_s


def test_changes_replace_an_instruments_settings_one_by_one(ground, sidecar):
    recording = ground(seconds=1, sidecar=sidecar)
    own = Settings.for_recording(recording)
    assert (own.window_s, own.band_hz, own.vs_m_s) == (20.48, (0.5, 20), None)
    assert Settings.for_recording(recording, reject="anti-trigger", bandwidth=30) == replace(
        own, bandwidth=30
    )
    assert Settings.for_recording(recording, preset="sesame") == Settings()
    assert Settings.for_recording(recording, smoothing="parzen").bandwidth == 0.5


@pytest.mark.parametrize(
    "change",
    [
        *({"window_s": value} for value in (0, -5, float("nan"), float("inf"), "60")),
        *({"band_hz": band} for band in ((5, 1), (0, 10), (1,))),
        *({"bandwidth": 0}, {"smoothing": "hanning", "bandwidth": 2.5}, {"horizontal": "azimuth"}),
        *({"reject": "all"}, {"points": 3}, {"points": 20.5}, {"vs_m_s": -1}),
    ],
)
def test_impossible_settings(change):
    with pytest.raises(InputError):
        Settings(**change)


def test_the_band_is_fitted_to_the_rate_and_the_window(ground):
    result = analyse(ground(rate=50, seconds=60), Settings(window_s=2, bandwidth=200, reject="none"))
    assert result.settings.band_hz == (0.5, 22.5) == tuple(result.curve.frequency_hz[[0, -1]])
    assert "Nyquist" in result.warnings[0]
    assert np.isfinite(result.curve.hv).all()
    with pytest.raises(InputError, match="show nothing of 30-40 Hz"):
        analyse(ground(rate=50, seconds=60), Settings(band_hz=(30, 40)))


def test_the_band_governs_picking(ground):
    low, high = ground(f0=1), ground(f0=8, seed=1)
    both = with_samples(low, low.segments[0].samples + high.segments[0].samples)
    assert [peak.f0_hz for peak in analyse(both).peaks] == pytest.approx([1, 8], rel=0.08)
    assert analyse(both, Settings(band_hz=(3, 25))).f0_hz == pytest.approx(8, rel=0.05)


def test_too_little_data_says_why(ground):
    result = analyse(ground(seconds=30))
    assert (result.verdict, result.f0_hz, result.to_json()["curve"]["hv"]) == ("too_short", None, [])
    assert "30.0 s, is shorter than a window of 40.96 s" in result.warnings[0]
    single = analyse(ground(seconds=45, gain=10), Settings(band_hz=(1, 25)))
    assert (single.verdict, single.f0_hz) == ("too_short", pytest.approx(2, rel=0.15))


def test_a_flat_channel_is_named(ground):
    dead = with_samples(ground(), ground().segments[0].samples * [[1], [1], [0]] + 7)
    assert "channel E is flat" in analyse(dead).warnings[0]
    with pytest.raises(InputError, match="a.sac: channel E is flat"):
        analyse(replace(dead, files=("a.sac",)))


def test_too_many_windows_are_refused(ground, monkeypatch):
    monkeypatch.setattr(pipeline, "MAX_CURVE_VALUES", 1000)
    with pytest.raises(InputError, match="over the limit"):
        analyse(ground())


def test_each_rejection_finds_its_own_kind_of_bad_window(ground):
    recording = ground(seconds=1230, gain=8)
    samples = recording.segments[0].samples
    samples[:, 3 * 4096 + 500] += 1e5
    samples[:, 7 * 4096 : 8 * 4096] = ground(f0=9, gain=8, seconds=40.96).segments[0].samples
    fates = {way: analyse(recording, Settings(reject=way)).rejections for way in ("transient", "cox", "none")}
    assert {index: fate for index, fate in enumerate(fates["transient"]) if fate} == {3: "transient"}
    assert fates["cox"][7] == "cox"
    assert fates["cox"].count(None) >= 20
    assert set(fates["none"]) == {None}


def test_cox_by_hand():
    def keeps(peaks):
        grid = np.geomspace(0.5, 20, 100)
        h = 1 + 4 * np.exp(-(((np.arange(100) - np.array(peaks)[:, None]) / 5) ** 2))
        return cox_keeps(
            Spectra(grid, np.zeros(len(h)), h, np.ones_like(h), np.ones((len(h), 2)), 40)
        ).tolist()

    assert keeps([40] * 8) == [True] * 8
    # 90 hides 50 in the first round; then 50 lies 2.9 deviations out.
    assert keeps([39, 40, 41] * 4 + [50, 90]) == [True] * 12 + [False] * 2
