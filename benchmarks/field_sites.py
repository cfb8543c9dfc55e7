"""Real ground through the firmware: `python benchmarks/field_sites.py FIELD_FOLDER [LEVEL]` (docs/performance.md)."""

import statistics
import sys
import tempfile
from pathlib import Path

from groundtone.device.agreement import compare
from groundtone.hv import analyse
from groundtone.records import read
from groundtone.sim import session
from groundtone.sim.bench import Bench
from groundtone.sim.ground import TOWN_M_S, recorded_ground

# Wellington's is Geopsy's result; the rest are model-labelled from each whole record.
PEAKS_HZ = {"wellington/UT.STN11.A2_C50.miniseed": 0.708} | {
    f"illinois/site{number}.mseed": f0
    for number, f0 in {1: 2.86, 2: 3.34, 4: 2.02, 5: 2.81, 6: 2.36, 8: 5.63}.items()
}


def main(field: Path, level_m_s: float) -> None:
    lengths = []
    print("record           f0 Hz  against the reference, the whole record  verdict  minutes  lost  host")
    for name, reference_hz in PEAKS_HZ.items():
        recording = read([field / name])
        ground = recorded_ground(recording, level_m_s)
        with Bench(ground) as bench, tempfile.TemporaryDirectory() as folder:
            session.prepare(bench, {})
            visit = session.visit(bench, Path(folder), ground.duration_s, lambda _: None)
        device = visit.device
        f0, whole = device["f0_hz"] or float("nan"), analyse(recording).f0_hz
        lengths.append(device["recorded_s"] / 60)
        print(
            f"{Path(name).stem:<16} {f0:.3f}  {f0 / reference_hz - 1:+.1%}  {f0 / whole - 1:+.1%}  {device['verdict']}  "
            f"{lengths[-1]:.1f}  {device['samples_lost']}  {compare(device, visit.host)}",
            flush=True,
        )
    print(f"median length {statistics.median(lengths):.1f} minutes")


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else TOWN_M_S)
