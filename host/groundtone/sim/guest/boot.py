"""Inside MicroPython: put the stand-ins where the firmware will import them, and run main.py."""

import builtins
import gc
import json
import sys
import time

import bridge
import micropython
import node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FREE_BYTES = 1 << 29  # this heap has no limit
_TURNS_PER_COLLECTION = 100

chip: "Any" = bridge


class _Module:
    """A real module's members, with some replaced."""

    def __init__(self, real: object, **members: object) -> None:
        for name in dir(real):
            if not name.startswith("_"):
                setattr(self, name, getattr(real, name))
        for name, member in members.items():
            setattr(self, name, member)


def _collect_when_polled() -> None:
    """Really collect garbage, now and then, when the main loop looks for input.

    The collector cannot see WebAssembly's local variables. It is safe only where no C function is half way
    through building an object, as `list(generator)` may be around a sleep or the firmware's gc.collect().
    """
    readable, turns = chip.console_readable, 0

    def console_readable() -> bool:
        nonlocal turns
        turns += 1
        if turns % _TURNS_PER_COLLECTION == 0:
            gc.collect()
            node.reenter()
        return readable()

    chip.console_readable = console_readable


def _install() -> None:
    modules: Any = sys.modules
    modules["chip"] = chip
    import files
    import stdio

    _collect_when_polled()
    builtins.open = files.File  # type: ignore[assignment]
    modules.update(
        os=files,
        vfs=files,
        select=stdio,
        json=_Module(json, load=lambda file: json.loads(file.read())),
        sys=_Module(sys, stdin=stdio.stdin, stdout=stdio.stdout),
        gc=_Module(gc, collect=chip.collect, mem_free=lambda: _FREE_BYTES),
        micropython=_Module(
            micropython, kbd_intr=chip.set_interrupt_byte, alloc_emergency_exception_buf=lambda size: None
        ),
        time=_Module(
            None,
            ticks_us=chip.ticks_us,
            ticks_ms=chip.ticks_ms,
            ticks_add=time.ticks_add,  # type: ignore[attr-defined]
            ticks_diff=time.ticks_diff,  # type: ignore[attr-defined]
            sleep_us=chip.sleep_us,
            sleep_ms=lambda ms: chip.sleep_us(1000 * ms),
            sleep=lambda seconds: chip.sleep_us(int(1e6 * seconds)),
        ),
    )


class _Entry:
    """Asking for an attribute runs the firmware: see the end of engines/micropython.mjs."""

    def __getattr__(self, name: str) -> None:
        if name != "main":
            raise AttributeError(name)
        try:
            micropython.kbd_intr(-1)  # type: ignore[attr-defined]
            with open("/firmware/main.py") as file:
                code = compile(file.read(), "main.py", "exec")
            _install()
            exec(code, {"__name__": "__main__"})
        except BaseException as error:
            bridge.crash(error)
        bridge.finish()


entry = _Entry()
