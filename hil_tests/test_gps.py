"""Place and time."""

import numpy as np
import pytest

from groundtone.records import Position, read

WELLINGTON = Position(-41.2783456, 174.7812345, 3.5)


def recording_of(me, result):
    me.mirror(result)
    return read([me.folder / f"{result['id']}.mseed"])


def timing_errors_us(me, recording):
    """The time that the host gives the first and last vertical sample, less when the ADC really took them."""
    z, probe = recording.segments[0].samples[0].astype(np.int16), me.bench.probe
    first = probe.codes[0].tobytes().index(z.tobytes()) // 2
    middle_us = 0.5e6 / (860 * me.rig.adc.speed)
    return [
        recording.start_ns / 1000
        - me.rig.hardware.utc_us
        + n / recording.rate_hz * 1e6
        - (probe.times_us[first + n] + middle_us)
        for n in (0, len(z) - 1)
    ]


@pytest.mark.parametrize(("ppm", "fix_s"), [(40, 0), (-25, 20)])
def test_pulses_give_the_true_start_and_rate(switch_on, ppm, fix_s):
    me = switch_on(position=WELLINGTON, crystal_ppm=ppm, gps_fix_s=fix_s)
    recording = recording_of(me, me.record(45))
    assert vars(recording.position) == pytest.approx(vars(WELLINGTON), abs=3e-7)
    assert (recording.rate_hz / 100 - 1) * 1e6 == pytest.approx(ppm, abs=2)
    assert np.abs(timing_errors_us(me, recording)).max() < 200


@pytest.mark.parametrize("engine", ["cpython"])
def test_a_late_fix_without_pulses_still_dates_the_recording(switch_on):
    me = switch_on(position=WELLINGTON, pps=False, gps_fix_s=15)
    me.bench.power_off()
    me.bench.power_on()
    me.sees("Ready")  # and no host has set its clock
    me.port.configure({"minutes": 0.3})
    me.bench.press("record")
    recording = recording_of(me, me.result())
    assert np.abs(timing_errors_us(me, recording)).max() < 300_000


def test_place_and_time_survive_a_power_cut(switch_on):
    me = switch_on(position=WELLINGTON, gps_fix_s=9)
    name = me.begin(stop="continuous")["id"]
    me.bench.run(20)
    me.restart()
    assert me.sidecar(name)["position"]["latitude_e7"] == pytest.approx(-412783456, abs=2)
    assert me.sidecar(name)["clock"]["source"] == "pps"
