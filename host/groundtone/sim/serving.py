"""Running a bench freely, for programs that open its port in their own time."""

import time
from collections.abc import Callable

from groundtone.sim.bench import Bench

_SLICE_S = 0.05
_LINGER_S = 3.0


def serve(bench: Bench, speed: float, keep_going: Callable[[], bool]) -> None:
    """At `speed` times real time while the instrument samples or talks, and in real time while it is idle."""
    while keep_going():
        began = time.monotonic()
        bench.run(_SLICE_S)
        active = bench.now_s - max(bench.spoke_s, bench.probe.last_us / 1e6) < _LINGER_S
        time.sleep(max(0.0, began + _SLICE_S / (speed if active else 1) - time.monotonic()))
