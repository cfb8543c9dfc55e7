"""MicroPython's clock functions. Ticks wrap at 2^30, so compare them only through ticks_diff."""

from time import sleep_ms, sleep_us, ticks_add, ticks_diff, ticks_ms, ticks_us  # type: ignore[attr-defined]

__all__ = ["sleep_ms", "sleep_us", "ticks_add", "ticks_diff", "ticks_ms", "ticks_us"]
