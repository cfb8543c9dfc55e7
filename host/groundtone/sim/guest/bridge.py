"""The module `chip` inside MicroPython: each function is a call through Node (engines/micropython.mjs).

Calls that take and return only numbers and buffers allocate nothing, so they work while the heap is locked.
"""

import io
import json
import sys
from array import array

import node
from micropython import const, heap_lock, heap_unlock  # type: ignore[attr-defined]
from uctypes import addressof

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_KIND = const(0)
_VALUE = const(1)
_US = const(2)
_MS = const(3)
_FREE_READS = const(4)
_WATCHING = const(5)
_RUN_SOFT = const(1)
_RUN_HARD = const(2)
_INTERRUPT = const(3)
_DONE = const(-1)
_SPIN = const(-2)
_WATCH = const(-3)
_HANDLER_BITS = const(16)
_MOST_WATCHED = const(8)

_call, _post, _take = node.call, node.post, node.take
_state = array("i", [0] * 6)  # Node writes each answer here
_handlers: list["Callable[[object], None]"] = []
_watched = bytearray(64)  # for each pin, which bit holds its level when a handler starts
node.share(addressof(_state))

os_error = OSError


def crash(error: BaseException, heading: str = "") -> None:
    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined]
    node.fail(heading + text.getvalue())


def finish() -> None:
    _call(_DONE)


def _wait() -> int:
    """Run handlers until the call in progress has its result."""
    while True:
        kind = _state[_KIND]
        if kind == _INTERRUPT:
            raise KeyboardInterrupt
        handler, hard = _handlers[_state[_VALUE] & (1 << _HANDLER_BITS) - 1], kind == _RUN_HARD
        try:
            if hard:
                heap_lock()
            handler(None)
        except BaseException as error:
            if hard:
                heap_unlock()
            crash(error, "in the %s interrupt handler %r\n" % ("hard" if hard else "soft", handler))
        if hard:
            heap_unlock()
        result = _call(_DONE)
        if result is not None:
            return result


def _spin() -> None:
    """The clock comes with each answer. Code that does nothing but watch it must still see it move."""
    if _call(_SPIN) is None:
        _wait()


def ticks_us() -> int:
    _state[_FREE_READS] -= 1
    if _state[_FREE_READS] < 0:
        _spin()
    return _state[_US]


def ticks_ms() -> int:
    ticks_us()
    return _state[_MS]


def _numbered(handler: "Callable[[object], None]") -> int:
    if handler not in _handlers:
        _handlers.append(handler)
    return _handlers.index(handler)


def _bytes(count: int) -> bytes:
    data = bytearray(count)
    _take(addressof(data))
    return bytes(data)


_PASSED = {
    "int": "@",
    "bytes": "addressof(@), len(@)",
    "into": "addressof(@), len(@)",
    "str": "addressof(@), len(@.encode())",
    "handler": "_numbered(@)",
}
_RETURNED = {"int": "@", "bytes": "_bytes(@)", "str": "_bytes(@).decode()"}


def _define(number: int, name: str, takes: list[str], gives: str | None) -> None:
    """Written out as source, because a function with *arguments allocates."""
    names = ["a%d" % i for i in range(len(takes))]
    passed = ", ".join([str(number)] + [_PASSED[kind].replace("@", a) for kind, a in zip(takes, names)])
    if gives:
        body = "r = _call(%s); return " % passed + _RETURNED[gives].replace(
            "@", "_wait() if r is None else r"
        )
    else:
        body = "_post(%s)" % passed
    exec("def %s(%s): %s" % (name, ", ".join(names), body), globals())


for _number, _description in enumerate(json.loads(node.calls)):
    _define(_number, **_description)
_ask_pin = globals()["pin_read"]


def pin_read(pin: int, pulled_up: bool) -> int:
    """Buttons are polled from a handler, so their levels come with it and hold until its first call."""
    if pulled_up and _RUN_SOFT <= _state[_KIND] <= _RUN_HARD:
        if _watched[pin]:
            return _state[_VALUE] >> _watched[pin] & 1
        if _state[_WATCHING] < _MOST_WATCHED:
            _watched[pin] = _HANDLER_BITS + _state[_WATCHING]
            _state[_WATCHING] += 1
            _call(_WATCH, pin)
    return _ask_pin(pin, pulled_up)
