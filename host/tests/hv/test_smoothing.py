import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundtone.hv.smoothing import hanning, konno_ohmachi, parzen, smoother

WEIGHTS = {"konno-ohmachi": konno_ohmachi, "parzen": parzen, "hanning": hanning}
KINDS = st.one_of(
    st.tuples(st.just("konno-ohmachi"), st.floats(1, 5000)),
    st.tuples(st.just("parzen"), st.floats(0.001, 20)),
    st.tuples(st.just("hanning"), st.integers(1, 60)),
)
WINDOWS = st.tuples(st.integers(64, 3000), st.sampled_from([50.0, 100.0003, 512.0]))


def built(kind, window):
    points, rate = window
    return smoother(*kind, (rate / points, 0.45 * rate), 50, points, rate)


@given(KINDS, WINDOWS, st.floats(1e-9, 1e9))
def test_flat_in_flat_out_whatever_lies_at_zero_hertz(kind, window, level):
    smooth = built(kind, window)
    flat = np.full(len(smooth.bins_hz), level)
    flat[0] = 1e6 * level
    np.testing.assert_allclose(smooth(flat), level, rtol=1e-12)


@given(KINDS, WINDOWS)
def test_the_blocks_equal_the_whole_matrix(kind, window):
    smooth, bins = built(kind, window), np.fft.rfftfreq(window[0], 1 / window[1])
    amplitude = np.random.default_rng(0).random((2, len(bins)))
    whole = amplitude @ WEIGHTS[kind[0]](bins, smooth.frequency_hz, kind[1])
    np.testing.assert_allclose(smooth(amplitude), whole, rtol=1e-7)


def test_konno_ohmachi_follows_equation_3():
    weights = konno_ohmachi(np.array([2 / 1.1, 2, 2.2]), np.array([2.0]), 20)[:, 0]
    u = 20 * np.log10(1.1)
    assert weights / weights[1] == pytest.approx([(np.sin(u) / u) ** 4, 1, (np.sin(u) / u) ** 4])


def test_parzen_has_the_bandwidth_that_it_is_given():
    bins = np.arange(0, 10, 0.001)
    weights = parzen(bins, np.array([5.0]), 0.5)[:, 0]
    assert 0.001 / (weights @ weights) == pytest.approx(0.5, rel=0.01)


def test_hanning_is_a_quarter_a_half_a_quarter_repeated():
    bins, amplitude = np.arange(40.0), np.random.default_rng(0).random(40)
    expected = amplitude
    for _ in range(3):
        expected = np.convolve(expected, [0.25, 0.5, 0.25], "same")
    centres = np.array([10.0, 17.3, 30.0])
    assert amplitude @ hanning(bins, centres, 3) == pytest.approx(np.interp(centres, bins, expected))
