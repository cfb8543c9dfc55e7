"""What differs between the RP2040 and the ESP32."""

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_WATCHDOG_MS = 8000
_RP2040_WATCHDOG_CTRL_CLEAR = 0x4005B000
_RP2350_WATCHDOG_CTRL_CLEAR = 0x400DB000
_WATCHDOG_ENABLE = 1 << 30


class Chip:
    hard_ticks = True
    _watchdog: "machine.WDT | None" = None

    def start_ticks(self, handler: "Callable[[object], None]") -> None:
        """Call `handler` 400 times a second, locked to the clock behind ticks_us()."""
        raise NotImplementedError

    def stop_ticks(self) -> None:
        raise NotImplementedError

    def on_rising_edge(self, pin: machine.Pin, handler: "Callable[[object], None]") -> None:
        raise NotImplementedError

    def volts(self, pin: int) -> float:
        raise NotImplementedError

    def start_watchdog(self) -> None:
        self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)

    def feed_watchdog(self) -> None:
        if self._watchdog:
            self._watchdog.feed()

    def stop_watchdog(self) -> None:
        """MicroPython has no call for this, and the REPL would not feed it."""
        raise NotImplementedError


class Rp2(Chip):
    """The tick comes from a PIO state machine, because Timer has no hard mode before MicroPython 1.26."""

    def start_ticks(self, handler: "Callable[[object], None]") -> None:
        import rp2

        @rp2.asm_pio()
        def tick() -> None:
            irq(rel(0))[9]  # type: ignore[name-defined]  # noqa: F821 - the assembler supplies both names

        # Ten cycles at 4 kHz, which divides every whole number of MHz. PWM would be 1 ppm off.
        self._machine = rp2.StateMachine(0, tick, freq=4000)
        self._program = tick
        self._machine.irq(handler, hard=True)
        self._machine.active(1)

    def stop_ticks(self) -> None:
        import rp2

        self._machine.active(0)
        rp2.PIO(0).remove_program(self._program)

    def on_rising_edge(self, pin: machine.Pin, handler: "Callable[[object], None]") -> None:
        pin.irq(handler, machine.Pin.IRQ_RISING, hard=True)

    def volts(self, pin: int) -> float:
        return machine.ADC(machine.Pin(pin)).read_u16() * 3.3 / 65535

    def stop_watchdog(self) -> None:
        import os

        newer = "RP2350" in os.uname().machine
        machine.mem32[_RP2350_WATCHDOG_CTRL_CLEAR if newer else _RP2040_WATCHDOG_CTRL_CLEAR] = (
            _WATCHDOG_ENABLE
        )


class Esp32(Chip):
    """Callbacks wait for the running C call to end, so the sampler paces all long calls."""

    hard_ticks = False

    def start_ticks(self, handler: "Callable[[object], None]") -> None:
        self._timer = machine.Timer(0)
        self._timer.init(mode=machine.Timer.PERIODIC, freq=400, callback=handler)

    def stop_ticks(self) -> None:
        self._timer.deinit()

    def on_rising_edge(self, pin: machine.Pin, handler: "Callable[[object], None]") -> None:
        pin.irq(handler, machine.Pin.IRQ_RISING)

    def volts(self, pin: int) -> float:
        return machine.ADC(machine.Pin(pin), atten=machine.ADC.ATTN_11DB).read_uv() / 1e6

    def stop_watchdog(self) -> None:
        machine.WDT(timeout=1000 * 3600 * 24)


FAMILIES = {"rp2": Rp2, "esp32": Esp32}
