"""The firmware on real MicroPython and ulab, built for WebAssembly and run by Node.

Node calls the chip's methods over a pair of pipes (micropython.mjs, guest/bridge.py). A call is its number
and five integers, then the bytes of its buffers. A handler that falls due during a call is run before the
answer, and may make calls of its own. Computation takes no time here, and floats are doubles.
"""

import inspect
import json
import struct
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from groundtone.resources import FIRMWARE
from groundtone.sim.chip import Chip
from groundtone.sim.engines.cpython import GUEST, LIBRARIES, library_folder
from groundtone.sim.engines.node import node_binary, npm_package
from groundtone.sim.engines.threaded import ThreadedEngine
from groundtone.sim.processor import Handler
from groundtone.sim.rig import Rig

RUNTIME = ("@micropython/micropython-webassembly-pyscript", "1.29.0-6")
_STUCK_S = 30  # of real time without a call: an endless loop, which the virtual watchdog cannot see

_CALL = struct.Struct("<6i")
_ANSWER = struct.Struct("<6i")  # kind, value, ticks_us, ticks_ms, where the bytes go, how many follow
_HANDLER_BITS = 16  # of the value that starts a handler. The rest are the levels of the watched pins.
_RETURN, _RUN_SOFT, _RUN_HARD, _INTERRUPT = range(4)
_DONE, _SPIN, _WATCH = -1, -2, -3
_CALL_US = 20  # so that a loop which only polls still moves the clock
_SPIN_US = 1000

_KINDS = {
    int: "int",
    bool: "int",
    bytes: "bytes",
    str: "str",
    bytearray: "into",
    Handler: "handler",
    None: "int",
}
_HOST_ONLY = ("true_us", "local_us", "os_error", "ticks_us", "ticks_ms")
_UNANSWERED = ("pin_write", "set_watchdog")  # they take no time, so they can travel with the next call


def _describe(name: str) -> dict[str, Any]:
    signature = inspect.signature(getattr(Chip, name))
    return {
        "name": name,
        "takes": [_KINDS[parameter.annotation] for parameter in list(signature.parameters.values())[1:]],
        "gives": None if name in _UNANSWERED else _KINDS[signature.return_annotation],
    }


_CALLS = [_describe(name) for name in vars(Chip) if not name.startswith("_") and name not in _HOST_ONLY]


class _Traceback(Exception):
    """What MicroPython or Node said as it stopped."""

    def __repr__(self) -> str:
        return f"on MicroPython\n{self}"


class _Server:
    """Answers one Node process's calls."""

    def __init__(self, chip: Chip, calls: IO[bytes], answers: IO[bytes]) -> None:
        self._chip, self._cpu = chip, chip.cpu
        self._read, self._write, self._flush = calls.read, answers.write, answers.flush
        self._methods = [(getattr(chip, call["name"]), call["takes"], call["gives"]) for call in _CALLS]
        self._watched: list[int] = []

    def serve(self) -> None:
        """Until main.py, or the handler that is running, returns."""
        while True:
            number, *fields = _CALL.unpack(self._exactly(_CALL.size))
            if number == _DONE:
                return
            try:
                if number == _SPIN:
                    self._cpu.interpret(_SPIN_US)
                    self._answer(_RETURN, 0)
                elif number == _WATCH:
                    self._watched.append(fields[0])
                    self._answer(_RETURN, 0)
                else:
                    method, takes, gives = self._methods[number]
                    self._call(method, takes, gives, fields)
            except KeyboardInterrupt:  # from the board's console: signals go to the main thread only
                self._answer(_INTERRUPT, 0)

    def _exactly(self, count: int) -> bytes:
        data = self._read(count)
        if len(data) < count:
            raise EOFError
        return data

    def _call(
        self, method: Callable[..., Any], takes: list[str], gives: str | None, fields: list[Any]
    ) -> None:
        address, data = 0, b""
        for i, kind in enumerate(takes):
            if kind == "int":
                continue
            if kind == "bytes":
                fields[i] = self._exactly(fields[i])
            elif kind == "into":
                address = fields.pop(i)
                fields[i] = data = bytearray(fields[i])  # type: ignore[assignment]
            elif kind == "str":
                fields[i] = self._exactly(fields[i]).decode()
            else:
                fields[i] = self._handler(fields[i])
        if gives and not self._cpu.in_hard_handler:
            self._cpu.interpret(_CALL_US)
        result = method(*fields[: len(takes)])
        if gives == "int":
            self._answer(_RETURN, result or 0, address, data)
        elif gives:
            data = result.encode() if gives == "str" else result
            self._answer(_RETURN, len(data), 0, data)

    def _handler(self, number: int) -> Handler:
        def run(_: object) -> None:
            value = number
            for bit, pin in enumerate(self._watched, _HANDLER_BITS):
                value |= self._chip.pin_read(pin, True) << bit
            self._answer(_RUN_HARD if self._cpu.in_hard_handler else _RUN_SOFT, value)
            self.serve()

        return run

    def _answer(self, kind: int, value: int, address: int = 0, data: bytes = b"") -> None:
        chip = self._chip
        self._write(_ANSWER.pack(kind, value, chip.ticks_us(), chip.ticks_ms(), address, len(data)) + data)
        self._flush()


def _run(chip: Chip, node: Path, runtime: Path) -> None:
    folders = {"/firmware": FIRMWARE, "/guest": GUEST, **{f"/lib/{n}": library_folder(n) for n in LIBRARIES}}
    setup = {"runtime": runtime, "folders": folders, "calls": _CALLS, "stuckSeconds": _STUCK_S}
    with tempfile.TemporaryFile() as log:
        # In its own session, so that Ctrl-C reaches only us. It ends by itself when its pipes close.
        process = subprocess.Popen(
            [node, Path(__file__).with_suffix(".mjs"), json.dumps(setup, default=str)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,
        )
        assert process.stdin
        assert process.stdout
        try:
            _Server(chip, process.stdout, process.stdin).serve()
        except (EOFError, BrokenPipeError):
            status = process.wait()
            log.seek(0)
            said = log.read().decode(errors="replace").strip()
            raise _Traceback(said or f"Node ended with status {status}") from None
        finally:
            process.kill()
            process.wait()
            process.stdout.close()
            with suppress(OSError):
                process.stdin.close()


def start(rig: Rig, time_us: float, after_watchdog: bool) -> ThreadedEngine:
    node, runtime = node_binary(), npm_package(*RUNTIME)
    return ThreadedEngine(rig, time_us, after_watchdog, lambda chip: _run(chip, node, runtime))
