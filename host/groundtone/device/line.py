"""Checked messages over a pyserial port."""

import contextlib
from collections.abc import Callable
from typing import Any

import serial

from groundtone.errors import GroundtoneError, InputError
from groundtone_core.protocol import MAX_COMMAND, decode, encode

Message = tuple[str, dict[str, Any]]
_LONGEST_LINE = 1 << 16


class DeviceError(GroundtoneError):
    """The instrument cannot be reached, or could not do what was asked."""


class Line:
    """`sleep` and `clock` (UTC in seconds) are the simulator's when it runs in step with its host."""

    def __init__(self, port: str, sleep: Callable[[float], None], clock: Callable[[], float]) -> None:
        self.port, self.clock, self._sleep = port, clock, sleep
        self._buffer = b""
        try:
            self._serial = serial.serial_for_url(
                port, 115200, timeout=0, write_timeout=5, exclusive=True, do_not_open=True
            )
            # Both lines stay asserted: a Pico sends only with DTR, and an ESP32 board resets when they differ.
            self._serial.open()
        except (OSError, ValueError) as error:
            raise InputError(
                f"{port}: cannot open the port ({getattr(error, 'strerror', None) or error})"
            ) from error

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._serial.close()

    def send(self, kind: str, body: dict[str, Any]) -> None:
        line = encode(kind, body)
        if len(line) > MAX_COMMAND:
            raise InputError(
                f"the {kind} command is longer than the {MAX_COMMAND} bytes that the instrument takes"
            )
        self.write(b"\n" + line)  # the newline ends any noise that came before

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise self._lost() from error

    def receive(self, timeout_s: float) -> Message | None:
        """The next undamaged message, or None if the time passes without one."""
        deadline, pause_s = self.clock() + timeout_s, 0.002
        while True:
            line, found, rest = self._buffer.partition(b"\n")
            if found:
                self._buffer = rest
                with contextlib.suppress(ValueError):
                    return decode(line.rstrip(b"\r"))
                continue
            if self.clock() >= deadline:
                return None
            try:
                data = self._serial.read(_LONGEST_LINE)
            except OSError as error:
                raise self._lost() from error
            self._buffer = self._buffer[-_LONGEST_LINE:] + data
            if data:
                pause_s = 0.002
            else:
                self._sleep(pause_s)
                pause_s = min(1.5 * pause_s, 0.25)

    def _lost(self) -> DeviceError:
        return DeviceError(f"{self.port}: the connection was lost; is the cable plugged in?")
