"""Reading and joining dispersion curves."""

import json

import numpy as np
import pytest

from groundtone import InputError
from groundtone.ground.dispersion import Dispersion, join, read_dispersion

ARRAY_JSON = {
    "frequency_hz": [2, 4, 8],
    "velocity_m_s": [900, 400, 200],
    "sigma_m_s": [90, 20, 10],
    "valid_band_hz": [4, 8],
}


@pytest.mark.parametrize(
    "text",
    [
        "frequency_hz,velocity_m_s,sigma_m_s\n4,400,20\n8,200,10\n",
        "Period (s);Velocity (m/s)\n0,125;200\n0,25;400\n",
        "4 0.0025 1.05127\n8 0.005 1.05127\n",
        "4 0.0025 0.000125\n8 0.005 0.00025\n",
        "4\t400\n8\t200\n",
        json.dumps(ARRAY_JSON),
    ],
)
def test_forms_of_one_curve(tmp_path, text):
    (path := tmp_path / "curve.txt").write_text(text)
    curve = read_dispersion(path)
    assert np.ravel(list(curve.to_json().values())) == pytest.approx([4, 8, 400, 200, 20, 10], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("4 0.4\n8 0.2\n", "line 1: a velocity of 0.4"),
        ("f,c\n0,400\n8,200\n", "line 2: a frequency of 0"),
        ("# Mode 0\n4 400\n# Mode 1\n8 500\n", "several modes"),
        ('{"frequency_hz": [1]}', "not the JSON"),
        ("depth,blows\n4,40\n8,50\n", "no column named frequency_hz"),
    ],
)
def test_bad_curves(tmp_path, text, cause):
    (path := tmp_path / "curve.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_dispersion(path)


def test_joining_favours_the_precise_array_and_reports_disagreement():
    large = Dispersion(np.array([2.0, 4, 8]), np.array([600.0, 300, 280]), np.array([30, 3, 28.0]))
    small = Dispersion(np.array([4.0, 8, 16]), np.array([330.0, 200, 180]), np.array([33, 20, 9.0]))
    joined = join([large, small])
    assert joined.frequency_hz == pytest.approx([2, 4, 8, 16])
    assert joined.velocity_m_s == pytest.approx([600, 300.3, 236.6, 180], abs=0.1)
    assert joined.sigma_m_s[2] > 40
    assert joined.warnings == ("the velocities given disagree by over 15% at 8 Hz",)


def test_the_command_joins_and_keeps_its_inputs(tmp_path, command):
    (first := tmp_path / "dispersion.csv").write_text("2,600\n4,300\n")
    (second := tmp_path / "small.csv").write_text("4,300\n8,200\n")
    assert "overwritten" in command("array", "--join", first, second, "--out", tmp_path, fails=True)
    result = command("array", "--join", first, second, "--out", tmp_path / "joined")
    assert result["valid_band_hz"] == pytest.approx([2, 8])
    assert read_dispersion(tmp_path / "joined" / "dispersion.csv").velocity_m_s == pytest.approx(
        [600, 300, 200]
    )
