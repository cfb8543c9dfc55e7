"""Grouping files into recordings, and writing recordings out."""

import shutil
from dataclasses import replace

import numpy as np
import obspy
import pytest

from groundtone import InputError
from groundtone.records import Position, Segment, find_recordings, read, write_sac, write_saf


def names(groups):
    return [" ".join(path.name for path in group) for group in groups]


def test_a_day_in_the_field(tmp_path, trace, whole, save):
    for number in (1, 2, 3, 10):
        save(whole, f"day/site{number}.mseed")
    for site in "ab":
        for one in whole:
            save([one], f"day/sac/{site}_{one.stats.channel[2]}.sac", "SAC")
    for name in ("site1.json", "site1.hv", "LICENSE", "station.xml", "notes.txt", "._site1.mseed"):
        (tmp_path / "day" / name).write_text("three words here")
    (tmp_path / "day/positions.csv").write_text("x,y,z\n" + "1.5,2.5,3.5\n" * 40)
    (tmp_path / "day/curve.csv").write_text("frequency_hz,hv,sigma\n" + "1.5,2.5,3.5\n" * 2000)
    (tmp_path / "day/site4.mseed").write_bytes(b"")
    expected = [
        "a_E.sac a_N.sac a_Z.sac",
        "b_E.sac b_N.sac b_Z.sac",
        *(f"site{n}.mseed" for n in (1, 2, 3, 4, 10)),
    ]
    assert names(find_recordings([tmp_path / "day"])) == expected
    assert (
        names(find_recordings([shutil.make_archive(tmp_path / "day", "zip", tmp_path / "day")])) == expected
    )
    with pytest.raises(InputError, match="holds 7 recordings"):
        read(tmp_path / "day")


def test_components_are_matched_by_station_and_time_when_names_do_not_help(trace, save):
    paths = [
        save([trace(row, "HH" + role, late_s=late_s)], f"{role}.D/{7 * row + late_s}.ms")
        for row, role in enumerate("ZNE")
        for late_s in (0, 3600)
    ]
    assert find_recordings(paths) == [paths[::2], paths[1::2]]


def test_named_files_are_kept_so_that_their_fault_can_be_told(tmp_path, whole, save):
    pair = [save([one], f"x{one.stats.channel}.mseed") for one in whole[:2]]
    (tmp_path / "empty").mkdir()
    groups = find_recordings([*pair, tmp_path / "gone.mseed", tmp_path / "empty"])
    for group, message in zip(groups, ("no east channel", "No such file", "holds no recording"), strict=True):
        with pytest.raises(InputError, match=message):
            read(group)


@pytest.mark.parametrize("scale", [1, 1.234e-12])
@pytest.mark.parametrize("write", [write_saf, write_sac])
def test_exports_read_back(tmp_path, whole, save, zne, write, scale):
    segments = (Segment(0, zne[:, :2000] * scale), Segment(30, zne[:, 3000:] * scale))
    original = replace(
        read(save(whole)), segments=segments, north_deg=20.0, position=Position(-41.25, 174.5, 12)
    )
    (tmp_path / "out").mkdir()
    write(replace(original, name="Quay\nNDAT = 5 é"), tmp_path / "out/a")
    for group, segment in zip(find_recordings([tmp_path / "out"]), segments, strict=True):
        copy = read(group)
        np.testing.assert_allclose(copy.segments[0].samples, segment.samples, rtol=1e-6)
        assert (copy.rate_hz, copy.north_deg, copy.position, copy.warnings) == (
            100,
            20,
            original.position,
            (),
        )
        assert copy.start_ns == original.start_ns + segment.offset_s * 10**9


def test_obspy_reads_our_sac(tmp_path, whole, save, zne):
    traces = [obspy.read(path)[0] for path in write_sac(read(save(whole)), tmp_path / "a")]
    np.testing.assert_array_equal([one.data for one in traces], zne)
    assert [(one.stats.channel, one.stats.starttime) for one in traces] == [
        (c, whole[0].stats.starttime) for c in "ZNE"
    ]


@pytest.mark.parametrize("scale", [1, 1e-9])
def test_hvsrpy_reads_our_saf(tmp_path, whole, save, zne, scale):
    hvsrpy = pytest.importorskip("hvsrpy", reason="needs the `compare` extra")
    recording = replace(read(save(whole)), segments=(Segment(0, zne * scale),), rate_hz=100.0004)
    theirs = hvsrpy.read_single(str(write_saf(recording, tmp_path / "a")[0]))
    np.testing.assert_allclose(
        [theirs.vt.amplitude, theirs.ns.amplitude, theirs.ew.amplitude], zne * scale, rtol=1e-6
    )
    assert theirs.vt.dt_in_seconds == 0.01
