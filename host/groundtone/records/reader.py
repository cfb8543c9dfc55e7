"""From files to one recording."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from groundtone.errors import InputError
from groundtone.records.recording import Recording, Segment
from groundtone.records.sidecar import with_sidecar


def read(paths: Sequence[Path], rate_hz: float | None = None, columns: str | None = None) -> Recording:
    """Read one recording from one file, or from one file a component."""
    import obspy

    stream = obspy.Stream()
    for path in paths:
        try:
            with open(path, "rb") as file:
                stream += obspy.read(file, format="MSEED")
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from error
        except Exception as error:
            raise InputError(f"{path}: not a readable miniSEED file ({error})") from error
    stream.merge(method=1)
    traces = [stream.select(component=component) for component in "ZNE"]
    if any(len(found) != 1 for found in traces):
        raise InputError(f"{paths[0]}: needs one Z, one N and one E channel")
    start = max(found[0].stats.starttime for found in traces)
    rate = float(traces[0][0].stats.sampling_rate)
    rows = [found[0].data[round((start - found[0].stats.starttime) * rate) :] for found in traces]
    data = np.ma.stack([row[: min(map(len, rows))] for row in rows])
    good = ~np.ma.getmaskarray(data).any(axis=0)
    edges = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2)
    segments = tuple(Segment(a / rate, np.asarray(data[:, a:b])) for a, b in edges)
    return with_sidecar(Recording(Path(paths[0]).stem, rate, segments, start.ns), Path(paths[0]))
