"""The line protocol and the settings' rules."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundtone_core import settings
from groundtone_core.protocol import decode, encode

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=4,
)
BODIES = st.dictionaries(st.text(), VALUES, max_size=4)


@given(BODIES)
def test_any_body_comes_through_as_one_line(body):
    line = encode("ok", body)
    assert line.splitlines() == [line[:-2]]
    assert decode(line[:-2]) == ("ok", body)


@given(BODIES, st.data())
def test_any_changed_or_dropped_byte_is_noticed(body, data):
    line = encode("ok", body)[:-2]
    at, flip = data.draw(st.integers(0, len(line) - 1)), data.draw(st.integers(1, 255))
    for damaged in (line[:at] + bytes([line[at] ^ flip]) + line[at + 1 :], line[:at] + line[at + 1 :]):
        with pytest.raises(ValueError, match="checksum"):
            decode(damaged)


@given(st.dictionaries(st.sampled_from(sorted(settings.defaults())), VALUES | st.floats(0, 100), max_size=2))
def test_settings_are_refused_or_come_out_valid(changes):
    try:
        new = settings.changed(settings.defaults(), changes, 8192)
    except ValueError:
        return
    assert settings.changed(settings.defaults(), new, 8192) == new


def test_a_preset_resets_the_processing_but_not_what_is_set_with_it():
    custom = settings.changed(settings.defaults(), {"bandwidth": "60", "vs": "300"}, 8192)
    new = settings.changed(custom, {"window": "2048", "preset": "tokimatsu"}, 8192)
    assert [new[key] for key in ("bandwidth", "horizontal", "window_s", "vs_m_s")] == [
        40,
        "geometric",
        20.48,
        300,
    ]
