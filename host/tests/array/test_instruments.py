"""An array of Groundtone instruments, each with its own crystal and geophones, timed by GPS."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from groundtone import InputError
from groundtone.array import analyse_array, read_stations
from groundtone.cli import main


def test_five_instruments_make_an_array(tmp_path, waves, monkeypatch):
    monkeypatch.setattr("groundtone.cli.sim.time", SimpleNamespace(time=lambda: 1.8e9))  # one instant for all
    positions = waves.ring(10, 5)
    motion = waves.vertical_motion(lambda f: np.full(len(f), 200.0), positions, 130, sources=1, noise=0.05)
    for n, samples in enumerate(motion):
        np.savetxt(
            ground := tmp_path / "ground.txt", np.transpose([samples, np.roll(samples, 999), samples[::-1]])
        )
        played = ["--ground", ground, "--rate", 100, "--columns", "Z,N,E", "--minutes", 1.5]
        instrument = ["--ppm", 25 * n - 50, "--position", 43, 144, "--set", f"site=P{n}"]
        assert main(["sim", "--out", str(tmp_path / f"P{n}"), *map(str, played + instrument)]) == 0
    (places := tmp_path / "places.txt").write_text(
        "".join(f"P{n} {x} {y}\n" for n, (x, y) in enumerate(positions))
    )
    files = sorted(tmp_path.glob("P*/**/*.mseed"))
    stations = read_stations(files, places)
    assert np.ptp([station.runs[0].rate_hz for station in stations]) == pytest.approx(0.01, rel=0.05)
    curve = analyse_array(stations).curve
    assert curve.velocity_m_s == pytest.approx(200, rel=0.06)

    sidecar = json.loads(files[0].with_suffix(".json").read_text())
    sidecar["clock"]["fitted_start_us"] = None
    files[0].with_suffix(".json").write_text(json.dumps(sidecar))
    with pytest.raises(InputError, match="not fitted to GPS"):
        read_stations(files, places)
    assert "not fitted to GPS" in read_stations(files, places, trust_clocks=True)[0].warnings[-1]
