"""The firmware on an emulated Pico: `python benchmarks/pico.py IMAGE.uf2 [POINTS...] [--soak MINUTES]`."""

import argparse
import json
import random
import tempfile
from pathlib import Path

from groundtone.device import Instrument, download
from groundtone.device.agreement import Agreement, compare
from groundtone.hv import analyse
from groundtone.records import Position, read
from groundtone.sim.bench import Bench
from groundtone.sim.ground import DEMO_SITE, modelled_ground
from groundtone.sim.rig import Hardware

WINDOWS = {2048: 2, 4096: 3, 8192: 1}
CALIBRATION = {
    "format": 1,
    "calibration": [{"frequency_hz": 4.5, "damping": 0.6, "sensitivity_v_m_s": 28.8}] * 3,
}


def button_latency_s(bench: Bench) -> float:
    """From the contact closing until MENU's other page begins to replace the progress bar."""
    pressed_s, showing = bench.now_s, "so far:" in bench.screen()
    bench.push("menu")
    while ("so far:" in bench.screen()) == showing and bench.now_s < pressed_s + 3:
        bench.run(0.01)
    return bench.now_s - pressed_s


def against_host(port: Instrument, result: dict) -> Agreement:
    with tempfile.TemporaryDirectory() as folder:
        download(port, Path(folder))
        return compare(result, analyse(read([Path(folder, f"{result['id']}.mseed")])).to_json())


def soak(image: Path, points: int, minutes: float) -> dict[str, object]:
    """A long, calibrated recording whose heap is broken up by GPS, a polling host and presses of MENU."""
    ground = modelled_ground(DEMO_SITE, 60 * minutes + 30)
    hardware = Hardware(position=Position(40, -88, 220))
    with Bench(ground, "pico", "rp2040", hardware, image) as bench, bench.connect() as port:
        bench.rig.flash["/calibration.json"] = json.dumps(CALIBRATION).encode()
        bench.power_on()
        port.greet()
        port.configure({"window": points, "minutes": minutes})
        bench.press("record")
        cpu_s, result, chance = [], None, random.Random(0)
        for kind, body in port.follow():
            if kind in ("notice", "failed"):
                print(f"after {len(cpu_s)} windows: {body['message']}", flush=True)
            elif kind == "result":
                result = body
            elif kind == "window":
                cpu_s.append(body["cpu_s"])
                bench.after(points / 100 - chance.uniform(0, cpu_s[-1]), lambda later: later.push("menu"))
        if result is None:
            return {"result": "none"}
        return {
            "windows kept": f"{result['windows_used']} of {result['windows_total']}",
            "processing of a window, s": f"{min(cpu_s):.2f} to {max(cpu_s):.2f}",
            "latest sample, µs": round(bench.probe.max_late_us),
            "samples lost": result["samples_lost"],
            "least free heap, KB": round(result["min_free_bytes"] / 1024, 1),
            "instrument and host": against_host(port, result),
        }


def measure(image: Path, points: int) -> dict[str, object]:
    windows, window_s = WINDOWS[points], points / 100
    with Bench(modelled_ground(DEMO_SITE), "pico", "rp2040", image=image) as bench, bench.connect() as port:
        bench.power_on()
        port.greet()
        port.configure({"window": points, "minutes": (windows * window_s + 5) / 60})
        bench.press("record")
        latencies, cpu_s, smoothing_s, result = [], [], [], None
        for kind, body in port.follow():
            if kind in ("notice", "failed"):
                print(f"{points} points: {body['message']}")
            elif kind == "result":
                result = body
            elif kind == "window" and not (latencies and body["windows_total"] == 2):
                cpu_s.append(body["cpu_s"])
                smoothing_s.append(body["smoothing_s"])
            if kind == "window" and body["windows_total"] == 1 and windows > 1:
                # Twice during the second window's processing, whose time then includes the redrawing.
                bench.run(bench.first_sample_s + 2 * window_s + 0.15 - bench.now_s)
                latencies = [button_latency_s(bench)]
                bench.run(max(0.0, 0.25 - latencies[0]))
                latencies.append(button_latency_s(bench))
        if result is None:
            return {"result": "none"}
        return {
            "processing of a window, s (1.5 at 4096; aim 0.9)": f"{min(cpu_s):.2f} to {max(cpu_s):.2f}",
            "smoothing H and V, s (0.25 at 4096)": f"{max(smoothing_s):.3f}",
            "latest sample, µs (100)": round(bench.probe.max_late_us),
            "samples lost (0)": result["samples_lost"],
            "least free heap, KB (32 at 4096)": round(result["min_free_bytes"] / 1024, 1),
            "instrument and host (1 %)": against_host(port, result),
            "button to display during the FFT, s (0.4)": f"{max(latencies):.2f}" if latencies else "-",
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path)
    parser.add_argument("points", type=int, nargs="*", default=list(WINDOWS))
    parser.add_argument("--soak", type=float, metavar="MINUTES", help=soak.__doc__)
    args = parser.parse_args()
    for size in args.points:
        print(f"{size} points", flush=True)
        figures = soak(args.image, size, args.soak) if args.soak else measure(args.image, size)
        for name, value in figures.items():
            print(f"  {name:<52}{value}", flush=True)
