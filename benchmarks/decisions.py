"""How often the verdicts and the automatic stop are right: the figures of docs/verdicts.md.

python benchmarks/decisions.py FIELD_FOLDER [--starts N]
"""

import argparse
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from decisions_replay import Outcome, check, replay
from decisions_sites import (
    Site,
    field_records,
    modelled_sites,
    real_sites,
    record,
    stretched_sites,
    with_machine,
)

from groundtone.hv.pipeline import analyse
from groundtone.records import Recording

LEVELS_M_S = (3e-6, 1e-6, 3e-7, 1e-7, 3e-8)
CLEAR_HZ = {
    "wellington": 0.708,
    "site1": 2.86,
    "site2": 3.34,
    "site4": 2.02,
    "site5": 2.81,
    "site6": 2.36,
    "site8": 5.63,
}


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def miss(outcome: Outcome, peaks_hz: Iterable[float]) -> float:
    """The distance from f0 to the nearest true peak, as a share of it."""
    peak = outcome.decision.peak
    return min((abs(peak.f0_hz / true - 1) for true in peaks_hz), default=np.inf) if peak else np.inf


def wrong(outcome: Outcome, site: Site) -> bool:
    return outcome.decision.verdict == "clear" and miss(outcome, site.peaks_hz) > 0.05


def files(records: dict[str, Recording]) -> None:
    table("The files as they are", "Record", "Windows kept", "Verdict", "Peaks: Hz (amplitude)")
    for name, recording in records.items():
        result = analyse(recording)
        peaks = ", ".join(f"{peak.f0_hz:.3g} ({peak.amplitude:.1f})" for peak in result.peaks)
        row(name, f"{result.rejections.count(None)} of {len(result.rejections)}", result.verdict, peaks)


def town(sites: list[Site], starts: int) -> None:
    columns = (
        "Stop, min",
        "At the stop",
        "Whole record",
        "Random starts: median stop",
        "clear",
        "over 5 % off",
    )
    table("Through the instrument at 1e-6 m/s", "Site", *columns)
    first, later = [], []
    for site in (site for site in sites if site.name in CLEAR_HZ):
        true = CLEAR_HZ[site.name]
        stop, whole = replay(record(site.volts))
        others = [replay(record(site.volts, seed=seed))[0] for seed in range(1, 5 * starts + 1)]
        clear = [other for other in others if other.decision.verdict == "clear"]
        first.append(stop.minutes)
        later.append(np.median([other.minutes for other in others]))
        said = [
            f"{d.verdict}, {d.peak.f0_hz / true - 1:+.1%}" if d.peak else d.verdict
            for d in (stop.decision, whole.decision)
        ]
        off = sum(miss(other, [true]) > 0.05 for other in clear)
        row(site.name, f"{first[-1]:.1f}", *said, f"{later[-1]:.1f}", f"{len(clear)} of {len(others)}", off)
    row("median", f"{np.median(first):.1f}", "", "", f"{np.median(later):.1f}", "", "")


def levels(groups: dict[str, list[Site]], starts: int) -> None:
    """Each site at each level, with the profile's noise and a quarter more; at the stop and whole."""
    verdicts = ("clear", "unclear", "too_quiet", "too_short", "flat")
    table("From 3e-6 to 3e-8 m/s", "Sites", *verdicts, "clear, over 5 % off", "worst", "flat with a peak")
    minutes: dict[str, list[float]] = {verdict: [] for verdict in verdicts}
    culprits: Counter[str] = Counter()
    for group, sites in groups.items():
        for title, seeds in (("from the start", [0]), ("random starts", range(1, starts + 1))):
            runs = [
                (site, replay(record(site.volts, level, noise, seed and 10 * seed + n)))
                for site in sites
                for n, level in enumerate(LEVELS_M_S)
                for seed in seeds
                for noise in ((1.0, 1.25) if seed == 0 else (1 + 0.25 * (seed % 2),))
            ]
            for _, (stop, _) in runs:
                minutes[stop.decision.verdict].append(stop.minutes)
            said = [(site, outcome) for site, pair in runs for outcome in pair]
            counts = Counter(outcome.decision.verdict for _, outcome in said)
            off = [(site, miss(outcome, site.peaks_hz)) for site, outcome in said if wrong(outcome, site)]
            culprits.update(site.name for site, _ in off)
            flat = sum(outcome.decision.verdict == "flat" and bool(site.peaks_hz) for site, outcome in said)
            worst = f"{max(share for _, share in off):.0%}" if off else ""
            row(f"{len(sites)} {group}, {title}", *(counts[v] for v in verdicts), len(off), worst, flat)
    print("\nOver 5 % off:", ", ".join(f"{name} ({count})" for name, count in culprits.most_common()))
    print("Median stop:", ", ".join(f"{v} {np.median(m):.1f} min" for v, m in minutes.items() if m))


def machines(sites: list[Site], starts: int) -> None:
    """Lines anywhere in the band, four in ten of them within 25 % of the peak; judged at the stop."""
    columns = "Runs", "Flagged", "Reported as f0", "clear, over 5 % off", "Peak away from the lines found"
    table("Machine lines at 1e-6 m/s", "Height over the ground", *columns)
    names = ("rock", "low contrast", "layer 0.9 Hz", "layer 2 Hz", "site1", "site2", "site8")
    hosts, rng = [site for site in sites if site.name in names], np.random.default_rng(0)
    for low, high in ((3, 8), (8, 30), (30, 300)):
        tally: Counter[str] = Counter()
        for site in hosts * (5 * starts):
            f0 = CLEAR_HZ.get(site.name) or min(site.peaks_hz, default=0)
            near = f0 and rng.random() < 0.4
            line = np.exp(rng.uniform(*np.log((0.8 * f0, 1.25 * f0) if near else (0.4, 24))))
            height = np.exp(rng.uniform(*np.log((low, high))))
            shape = rng.choice((0.15, 0.3, 1, 1, 3, 6)), rng.choice((0, 0, 0.003, 0.01))
            stop = replay(record(with_machine(site, line, height, *shape)))[0]
            tones = [n * line for n in (1, 2, 3)]
            away = bool(f0) and all(abs(np.log(tone / f0)) > 0.5 for tone in tones)
            tally["runs"] += 1
            tally["flagged"] += any(abs(found - line) < 0.05 + 0.02 * line for found in stop.lines_hz)
            tally["as f0"] += miss(stop, tones) < 0.04 and miss(stop, site.peaks_hz) > 0.05
            tally["wrong"] += wrong(stop, site)
            tally["away"] += away
            tally["found"] += away and miss(stop, [f0]) < 0.05
        counts = (tally[key] for key in ("runs", "flagged", "as f0", "wrong"))
        row(f"{low} to {high}", *counts, f"{tally['found']} of {tally['away']}")


def main() -> None:
    parser = argparse.ArgumentParser(description="How often the verdicts and the automatic stop are right.")
    parser.add_argument("field", type=Path, help="the folder of field recordings")
    parser.add_argument("--starts", type=int, default=3, help="random starts for each site and level")
    arguments = parser.parse_args()
    if not (arguments.field / "wellington").is_dir():
        parser.error(f"{arguments.field}: no field recordings there")
    records = field_records(arguments.field)
    files(records)
    real = list(real_sites(records))
    check(record(real[0].volts, 3e-7))
    town(real, arguments.starts)
    groups = {"real": real, "stretched": list(stretched_sites(records)), "modelled": list(modelled_sites())}
    levels(groups, arguments.starts)
    machines(real + groups["modelled"], arguments.starts)


if __name__ == "__main__":
    main()
