import numpy as np
import pytest

from groundtone_core.screening import screen_window


def blocks(levels=(1, 1, 1), envelope=1.0):
    return (
        np.array(levels)[:, None] * envelope * np.random.default_rng(0).uniform(0.7, 1.3, (3, 32))
    ).tolist()


def event(height, width):
    return 1 + height * np.exp(-0.5 * ((np.arange(32) - 12) / width) ** 2)


def test_passing_traffic_is_kept():
    assert screen_window(blocks(envelope=event(9, 2.5)), False, True) is None


@pytest.mark.parametrize("envelope", [event(9, 0.4), event(200, 2.5)], ids=["knock", "huge"])
def test_a_transient_is_left_out_unless_rejection_is_off(envelope):
    assert screen_window(blocks(envelope=envelope), False, True) == "transient"
    assert screen_window(blocks(envelope=envelope), False, False) is None


def test_clipping_is_always_left_out():
    assert screen_window(blocks(), True, False) == "clipping"


@pytest.mark.parametrize(
    ("levels", "fate"),
    [((0, 1, 1), "dead Z"), ((1, 400, 400), "dead Z"), ((30, 1, 30), "dead N"), ((9, 9, 0), "dead E")],
)
def test_a_dead_channel_is_named(levels, fate):
    assert screen_window(blocks(levels), False, False) == fate


def test_a_strong_site_is_not_a_dead_channel():
    assert screen_window(blocks((1, 50, 50)), False, True) is None


def test_a_window_of_one_block_is_kept():
    assert screen_window([[1.0], [2.0], [2.0]], False, True) is None
