"""Verdicts on curves whose shape, scatter and noise are set by hand."""

from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundtone_core.evidence import Evidence
from groundtone_core.peaks import humps, search_ranges
from groundtone_core.stopping import StopRule
from groundtone_core.verdict import decide

GRID = np.geomspace(0.3, 25, 200)
GEOPHONE = GRID**2 / np.hypot(GRID**2, 4.5**2)


def bump(f0, amplitude, width=0.15, grid=GRID):
    return 1 + (amplitude - 1) * np.exp(-0.5 * (np.log(grid / f0) / width) ** 2)


def evidence(hv, windows=20, sigma=1.15, v_signal=None, noise=1.0, grid=GRID, window_s=40.96):
    """`v_signal` is the vertical ground motion over the profile's noise; `noise` the true noise over that."""
    snr = []
    if v_signal is not None:
        snr = [np.hypot(hv * v_signal, noise), np.hypot(v_signal, noise)]
        hv = snr[0] / snr[1]
    spread = [0.03 * grid[(a + b) // 2] for a, b in search_ranges(grid.tolist())]
    rows = [array("f", row) for row in (grid, hv, np.full(len(grid), sigma), spread, *snr)]
    return Evidence(*rows[:4], windows, window_s, 40.0, *rows[4:])


def stop_after(curve_at, **options):
    rule = StopRule()
    for count in range(1, 100):
        now = evidence(curve_at(count), count, **options)
        rule.update(now, decide(now))
        if not rule.windows_left:
            return count
    return None


@pytest.mark.parametrize("points", [40, 200, 2048])
def test_a_sharp_peak_is_clear_and_refined_on_any_grid(points):
    grid = np.geomspace(0.2, 40, points)
    decision = decide(evidence(bump(3.1, 6, grid=grid), grid=grid))
    assert (decision.verdict, decision.reason, decision.warnings) == ("clear", "", [])
    assert decision.peak.f0_hz == pytest.approx(3.1, rel=0.005)
    assert decision.usable_band_hz[0] >= 10 / 40.96


def test_f0_is_the_lower_of_two_peaks_and_both_are_listed():
    decision = decide(evidence(bump(2, 4) * bump(9, 8)))
    assert [peak.f0_hz for peak in decision.peaks] == pytest.approx([2, 9], rel=0.01)
    assert decision.peak is decision.peaks[0]


def test_a_slope_at_the_end_of_the_band_is_no_peak_and_not_flat():
    slope = 1 + 3 / GRID**1.5 * (1 + 0.1 * np.sin(25 * np.log(GRID)))
    alone = decide(evidence(slope, sigma=1.5))
    assert (alone.verdict, alone.peak) == ("unclear", None)
    assert decide(evidence(slope * bump(6, 5))).peak.f0_hz == pytest.approx(6, rel=0.02)


def test_an_overtone_of_a_peak_cut_off_by_the_band_is_not_clear():
    decision = decide(evidence(bump(0.41, 5, 0.25) * bump(1.23, 4, 0.08), 40))
    assert decision.verdict == "unclear"
    assert "overtone" in decision.reason


def test_a_hump_that_does_not_fall_to_half_is_unclear():
    decision = decide(evidence(1.6 * bump(4, 1.7)))
    assert decision.verdict == "unclear"
    assert decision.peak.f0_hz == pytest.approx(4, rel=0.01)


def test_scatter_is_named_as_the_reason():
    decision = decide(evidence(bump(3, 6), sigma=2.2))
    assert (decision.verdict, decision.reliability) == ("unclear", [True, True, False])
    assert "varies" in decision.reason


def test_a_broad_peak_needs_a_long_recording_and_says_so():
    short, long = (decide(evidence(bump(0.8, 4.5, 0.4), windows)) for windows in (8, 43))
    assert (short.verdict, long.verdict) == ("unclear", "clear")
    assert "record longer" in short.reason
    assert "broad peak" in long.warnings[0]


def test_a_weak_broad_peak_stays_unclear_however_well_it_meets_sesame():
    decision = decide(evidence(bump(0.8, 2.7, 0.35), 43))
    assert all(decision.reliability + decision.clarity)
    assert decision.verdict == "unclear"


@pytest.mark.parametrize("windows", [1, 2])
def test_one_or_two_windows_give_a_peak_but_are_too_short(windows):
    decision = decide(evidence(bump(3, 6), windows, sigma=1.0))
    assert decision.verdict == "too_short"
    assert decision.peak.f0_hz == pytest.approx(3, rel=0.01)
    assert decide(None).verdict == "too_short"


def test_rock_is_flat_only_well_above_the_noise():
    rock = np.ones(len(GRID))
    assert decide(evidence(rock)).verdict == "flat"
    assert decide(evidence(rock, v_signal=800 * GEOPHONE)).verdict == "flat"
    quiet = decide(evidence(rock, v_signal=25 * GEOPHONE))
    assert quiet.verdict == "too_quiet"
    assert quiet.usable_band_hz[0] == pytest.approx(1.0, rel=0.05)


@pytest.mark.parametrize("noise", [1.0, 1.25])
@pytest.mark.parametrize(("amplitude", "width"), [(2.5, 0.2), (5, 0.35), (10, 0.15)])
@pytest.mark.parametrize("f0", [0.45, 0.85, 3.0])
def test_noise_never_makes_a_false_clear_or_flat(f0, amplitude, width, noise):
    hv, verdicts = bump(f0, amplitude, width), set()
    for level in np.geomspace(3e4, 0.3, 40):
        decision = decide(evidence(hv, 43, v_signal=level * GEOPHONE / hv, noise=noise))
        verdicts.add(decision.verdict)
        if decision.verdict == "clear":
            assert decision.peak.f0_hz == pytest.approx(f0, rel=0.04)
    assert "too_quiet" in verdicts
    assert "flat" not in verdicts


def test_a_clear_peak_above_a_noisy_band_carries_a_warning():
    decision = decide(evidence(bump(8, 6), v_signal=25 * GEOPHONE))
    assert decision.verdict == "clear"
    assert "lower peak" in decision.warnings[0]


def test_an_unplugged_vertical_is_not_taken_for_a_peak():
    decision = decide(evidence(bump(3, 8) * (1 + 5 * GEOPHONE), v_signal=np.full(len(GRID), 5.0)))
    assert decision.verdict == "too_quiet"
    assert "on Z" in decision.reason


def test_contrast_ends_where_the_curve_rises_above_the_hump():
    assert humps([9, 2, 4, 4, 3, 8, 1, 1.5], 2) == [(3, 4 / 3), (5, 4)]
    assert humps([1, 2, 3, 4], 0) == humps([4, 3, 2, 1], 0) == humps([3, 3, 3], 0) == []


@given(
    st.integers(0, 2**32),
    st.integers(3, 300),
    st.integers(1, 50),
    st.sampled_from([2.0, 40.96, 300.0]),
    st.sampled_from([(0.05, 0.3), (0.3, 25), (20, 45)]),
    st.booleans(),
)
def test_any_curve_gets_a_verdict_that_fits_the_display(seed, points, windows, window_s, band, noisy):
    rng, grid = np.random.default_rng(seed), np.geomspace(*band, points)
    hv, signal = np.exp(rng.normal(0, 3 / np.sqrt(points), (2, points)).cumsum(axis=1))
    now = evidence(hv, windows, v_signal=10 * signal if noisy else None, grid=grid, window_s=window_s)
    now.lines_hz = rng.uniform(*band, rng.integers(3)).tolist()
    decision, rule = decide(now), StopRule()
    rule.update(now, decision)
    assert rule.windows_left >= 0
    assert decision.reason.isascii()
    assert len(decision.reason) <= 60
    assert (decision.verdict == "clear") == (decision.reason == "")
    assert decision.verdict != "too_quiet" or noisy
    if decision.verdict == "clear":
        assert all(decision.reliability)
        assert sum(decision.clarity) >= 5
        assert decision.usable_band_hz[0] <= decision.peak.f0_hz <= decision.usable_band_hz[1]


def test_sharp_peaks_stop_soonest_then_low_ones_then_broad_ones():
    sharp, low, broad = (
        stop_after(lambda _, shape=shape: bump(*shape))
        for shape in ((4, 8, 0.1), (0.7, 8, 0.1), (0.7, 4.5, 0.4))
    )
    assert sharp == 4
    assert sharp < low < 15 < broad <= 44


def test_a_peak_that_still_moves_does_not_stop():
    assert stop_after(lambda count: bump(4 * 1.04 ** min(count, 10), 8, 0.1)) == 12


@pytest.mark.parametrize(
    ("hv", "options"),
    [(np.ones(200), {}), (np.ones(200), {"v_signal": GEOPHONE}), (bump(3, 6), {"sigma": 2.5})],
    ids=["flat", "too quiet", "hopeless"],
)
def test_a_site_that_cannot_become_clear_ends_in_ten_to_fifteen_minutes(hv, options):
    assert 10 <= stop_after(lambda _: hv, **options) * 40.96 / 60 < 15.1
