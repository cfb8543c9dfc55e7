"""The commands as a user types them, against `groundtone sim` and its served port."""

import json
import subprocess
import sys
from pathlib import Path

import obspy
import pytest

from groundtone.cli import main
from groundtone.device import Instrument, discovery
from groundtone.sim import rig
from groundtone.sim.bench import Bench
from groundtone.sim.ground import DEMO_SITE, modelled_ground
from groundtone.sim.parts.ports import Loopback


@pytest.fixture
def run(capsys):
    def command(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return command


@pytest.fixture
def served(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(discovery.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(discovery, "board_ports", list)
    monkeypatch.delenv("GROUNDTONE_PORT", raising=False)
    words = ["sim", "--serve", "--set", "window=2048", "--card", str(tmp_path / "card")]
    with subprocess.Popen(
        [sys.executable, "-m", "groundtone", *words],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()
    assert server.returncode == 0


def test_a_day_in_the_field_with_the_port_found_by_itself(served, run, tmp_path):
    assert run("status")["state"] == "ready"
    assert run("config", "vs_m_s=320")["vs_m_s"] == 320
    first = run("record", "--minutes", 0.5, "--site", "Quay")["id"]
    assert (run("watch")["name"], run("watch")["id"]) == ("Quay", first)
    second = run("record", "--continuous")["id"]
    assert run("stop")["id"] == second
    assert [item["id"] for item in run("list")] == [first, second]
    assert str(tmp_path / "day" / f"{first}.xml") in run("download", tmp_path / "day")["files"]
    assert run("download", "--out", tmp_path / "day")["files"] == []
    name = f"{first}.mseed"
    assert (tmp_path / "day" / name).read_bytes() == (tmp_path / "card" / name).read_bytes()
    assert run("selftest", "--minutes", 1.5)["passed"]


def test_the_port_tests_pass_against_a_served_port(served):
    tests = Path(__file__).parents[3] / "hil_tests"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", tests, "-q", "--port", served, "-p", "no:cacheprovider"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    assert " passed" in done.stdout.splitlines()[-1]


def test_sim_reports_and_a_second_run_adds_to_the_card(run, tmp_path):
    words = ("sim", "--minutes", 0.4, "--set", "window=2048", "--card", tmp_path / "card", "--out", tmp_path)
    first, second = run(*words), run(*words, "--fault", "power-cut@15")
    assert (first["recorded_s"], first["samples_lost"], first["min_free_bytes"]) == (24, 0, None)
    assert first["device"]["curve"]["hv"] == pytest.approx(first["host"]["curve"]["hv"], rel=0.01)
    assert all(Path(path).stat().st_size for path in [first["display_png"], *first["files"]])
    assert 5 <= second["recorded_s"] <= 15
    assert [len(obspy.read(path)) for path in (tmp_path / "card").glob("*.mseed")] == [3, 3]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["sim", "--fault", "flood@3"], "no such fault"),
        (["sim", "--fault", "power-cut"], "NAME@SECONDS"),
        (["sim", "--set", "window"], "KEY=VALUE"),
        (["sim", "--board", "esp32", "--set", "window=8192"], "does not fit"),
        (["sim", "--minutes", "-1"], "minutes must be"),
        (["sim", "--level", "nan"], "--level"),
        (["sim", "--ground", "absent.mseed"], "absent.mseed"),
        (["sim", "--engine", "rp2040"], "--image"),
        (["status", "--port", "absent-port"], "absent-port"),
    ],
)
def test_bad_input_gets_one_message(words, cause, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main(words) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message


def test_the_port_is_a_loopback_socket_where_there_are_no_terminals(monkeypatch):
    monkeypatch.setattr(rig, "new_port", Loopback)
    with (
        Bench(modelled_ground(DEMO_SITE, 10)) as bench,
        Instrument(bench.port, bench.run, lambda: bench.now_s) as port,
    ):
        bench.power_on()
        assert bench.port.startswith("socket://127.0.0.1:")
        assert port.greet()["state"] == "ready"
