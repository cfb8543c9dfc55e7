"""What the firmware uses of `machine`, with each port's refusals."""

import chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

PWRON_RESET, WDT_RESET = 1, 3
_RP2 = chip.family() == "rp2"
_WATCHDOG_CTRL_CLEAR, _WATCHDOG_ENABLE = 0x4005B000, 1 << 30


def freq(hz: int) -> None:
    chip.set_speed(hz)


def unique_id() -> bytes:
    return chip.unique_id()


def soft_reset() -> None:
    chip.soft_reset()


def reset_cause() -> int:
    return WDT_RESET if chip.watchdog_fired() else PWRON_RESET


class _Registers:
    def __setitem__(self, address: int, value: int) -> None:
        if not _RP2 or (address, value) != (_WATCHDOG_CTRL_CLEAR, _WATCHDOG_ENABLE):
            raise ValueError("the rig has no such register")
        chip.set_watchdog(0)


mem32 = _Registers()


class WDT:
    def __init__(self, timeout: int) -> None:
        if _RP2 and timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        self._timeout_ms = timeout
        self.feed()

    def feed(self) -> None:
        chip.set_watchdog(self._timeout_ms)


class Pin:
    IN, OUT, PULL_UP, PULL_DOWN, IRQ_RISING = 0, 1, 1, 2, 8

    def __init__(self, number: int, mode: int | None = None, pull: int = 0, value: int | None = None) -> None:
        self.number, self._output, self._level, self._pull = number, False, 0, 0
        if mode is not None:
            self.init(mode, pull, value)

    def init(self, mode: int, pull: int = 0, value: int | None = None) -> None:
        self._output, self._pull = mode == Pin.OUT, pull
        self._level = self._level if value is None else value
        chip.pin_write(self.number, self._level if self._output else -1)

    def value(self, level: int | None = None) -> int | None:
        if level is None:
            return chip.pin_read(self.number, self._pull == Pin.PULL_UP)
        self._level = level
        if self._output:
            chip.pin_write(self.number, level)
        return None

    def irq(self, handler: "Callable[[object], None]", trigger: int, **options: bool) -> None:
        if options and not _RP2:
            raise TypeError("extra keyword arguments given")
        chip.on_pulse(self.number, handler, options.get("hard", False))


class Timer:
    """As in MicroPython 1.24: soft only."""

    PERIODIC = 1

    def __init__(self, number: int = -1) -> None:
        pass

    def init(self, mode: int, freq: float, callback: "Callable[[object], None]") -> None:
        chip.start_ticks(int(1000000 / freq), callback, False)

    def deinit(self) -> None:
        chip.stop_ticks()


class I2C:
    def __init__(self, bus: int, sda: Pin, scl: Pin, freq: int, timeout: int) -> None:
        self._bus = bus
        chip.i2c_open(bus, sda.number, scl.number, freq)

    def writeto(self, address: int, data: bytes, stop: bool = True) -> None:
        error = chip.i2c_write(self._bus, address, data)
        if error:
            raise chip.os_error(error)

    def readfrom_into(self, address: int, into: bytearray) -> None:
        self.readfrom_mem_into(address, -1, into)

    def readfrom_mem_into(self, address: int, register: int, into: bytearray) -> None:
        error = chip.i2c_read(self._bus, address, register, into)
        if error:
            raise chip.os_error(error)


class SPI:
    def __init__(self, bus: int, sck: Pin, mosi: Pin, miso: Pin) -> None:
        chip.spi_open(bus, sck.number, mosi.number, miso.number)
        self._baud = 1000000

    def init(self, baudrate: int) -> None:
        self._baud = baudrate

    def write(self, data: bytes) -> None:
        chip.spi_exchange(self._baud, bytes(data))

    def readinto(self, into: bytearray, filler: int = 0) -> None:
        into[:] = chip.spi_exchange(self._baud, bytes([filler]) * len(into))


class UART:
    def __init__(self, bus: int, baudrate: int, tx: Pin, rx: Pin, rxbuf: int = 256) -> None:
        chip.uart_open(bus, rx.number, baudrate, rxbuf)

    def any(self) -> int:
        return chip.uart_any()

    def read(self, most: int) -> bytes | None:
        return chip.uart_read(most) or None


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin: Pin, atten: int = 0) -> None:
        self._pin, self._top_mv = pin.number, 3300 if _RP2 else 2450 if atten == ADC.ATTN_11DB else 950

    def read_uv(self) -> int:
        return 1000 * min(self._top_mv, chip.pin_millivolts(self._pin))

    def read_u16(self) -> int:
        return self.read_uv() // 1000 * 65535 // self._top_mv
