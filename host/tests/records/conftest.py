import numpy as np
import obspy
import pytest

START = obspy.UTCDateTime(2024, 3, 5, 10)


@pytest.fixture(scope="session")
def zne():
    """A minute at 100 Hz in counts, with horizontals three times as strong as the vertical."""
    noise = np.random.default_rng(5).normal(size=(3, 6000)) * [[300], [900], [900]]
    return noise.round().astype(np.int32)


@pytest.fixture
def trace(zne):
    """trace(0, "HHZ", 100, 300) is samples 100 to 300 of the vertical, at their true time."""

    def make(row, channel, first=0, last=None, late_s=0.0, rate=100.0, station="STA"):
        header = {"channel": channel, "station": station, "sampling_rate": rate}
        return obspy.Trace(zne[row, first:last].copy(), {**header, "starttime": START + first / 100 + late_s})

    return make


@pytest.fixture
def save(tmp_path):
    def write(traces, name="site.mseed", format="MSEED", **options):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if format == "MSEED":
            options = {"reclen": 512, **options}
        obspy.Stream(list(traces)).write(str(path), format=format, **options)
        return path

    return write


@pytest.fixture
def whole(trace):
    return [trace(row, "HH" + role) for row, role in enumerate("ZNE")]


@pytest.fixture
def spans(zne):
    """The [first, last) samples of each segment, after checking that they hold the true samples."""

    def check(recording, origin=0):
        found = []
        for segment in recording.segments:
            first = origin + round(segment.offset_s * 100)
            found.append((first, first + segment.samples.shape[1]))
            np.testing.assert_allclose(segment.samples, zne[:, first : found[-1][1]])
        return found

    return check
