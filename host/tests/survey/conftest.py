import json

import numpy as np
import obspy
import pytest

from groundtone.cli import main


@pytest.fixture(scope="session")
def write_recording():
    """Writes ten minutes of noise whose horizontals resonate at f0."""

    def write(path, f0_hz, seed=0):
        frequency = np.fft.rfftfreq(60_000, 0.01)
        gain = 1 + 4 * np.exp(-(np.log(np.maximum(frequency, 1e-3) / f0_hz) ** 2) / 0.03)
        noise = np.fft.rfft(np.random.default_rng(seed).normal(0, 500, (3, 60_000)))
        counts = np.fft.irfft(noise * [np.ones_like(gain), gain, gain]).astype(np.int32)
        headers = ({"channel": f"HH{letter}", "sampling_rate": 100} for letter in "ZNE")
        path.parent.mkdir(parents=True, exist_ok=True)
        obspy.Stream(list(map(obspy.Trace, counts, headers))).write(str(path), "MSEED")

    return write


@pytest.fixture
def survey_json(capsys):
    """Runs the command, which must succeed, and returns its JSON."""

    def run(*words):
        code = main(["survey", *map(str, words), "--json", "--jobs", "1"])
        printed = capsys.readouterr()
        assert code == 0, printed.err
        return json.loads(printed.out)

    return run
