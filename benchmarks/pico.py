"""The firmware on an emulated Pico: `python benchmarks/pico.py IMAGE.uf2 [POINTS...]`."""

import sys
import tempfile
from pathlib import Path

from groundtone.device import download
from groundtone.device.agreement import compare
from groundtone.hv import analyse
from groundtone.records import read
from groundtone.sim.bench import Bench
from groundtone.sim.ground import DEMO_SITE, modelled_ground

WINDOWS = {2048: 2, 4096: 3, 8192: 1}


def button_latency_s(bench: Bench) -> float:
    """From the contact closing until MENU's other page begins to replace the progress bar."""
    pressed_s, showing = bench.now_s, "so far:" in bench.screen()
    bench.push("menu")
    while ("so far:" in bench.screen()) == showing and bench.now_s < pressed_s + 3:
        bench.run(0.01)
    return bench.now_s - pressed_s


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
        with tempfile.TemporaryDirectory() as folder:
            download(port, Path(folder))
            host = analyse(read([Path(folder, f"{result['id']}.mseed")])).to_json()
        return {
            "processing of a window, s (1.5 at 4096; aim 0.9)": f"{min(cpu_s):.2f} to {max(cpu_s):.2f}",
            "smoothing H and V, s (0.25 at 4096)": f"{max(smoothing_s):.3f}",
            "latest sample, µs (100)": round(bench.probe.max_late_us),
            "samples lost (0)": result["samples_lost"],
            "least free heap, KB (32 at 4096)": round(result["min_free_bytes"] / 1024, 1),
            "instrument and host (1 %)": compare(result, host),
            "button to display during the FFT, s (0.4)": f"{max(latencies):.2f}" if latencies else "-",
        }


if __name__ == "__main__":
    for size in map(int, sys.argv[2:] or WINDOWS):
        print(f"{size} points")
        for name, value in measure(Path(sys.argv[1]), size).items():
            print(f"  {name:<52}{value}", flush=True)
