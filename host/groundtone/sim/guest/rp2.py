"""Enough of `rp2` to run a PIO program that only raises its interrupt, round and round."""

import chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_loaded: list["_Program"] = []


class _Program:
    def __init__(self, source: "Any") -> None:
        self.cycles = 0
        names = source.__globals__
        names["irq"], names["rel"] = self._irq, lambda index: index
        source()
        del names["irq"], names["rel"]

    def _irq(self, index: int) -> "_Program":
        self.cycles += 1
        return self

    def __getitem__(self, delay: int) -> None:
        self.cycles += delay


def asm_pio() -> type:
    return _Program


class PIO:
    def __init__(self, block: int) -> None:
        pass

    def remove_program(self, program: _Program) -> None:
        _loaded.remove(program)


class StateMachine:
    def __init__(self, number: int, program: _Program, freq: int) -> None:
        if program not in _loaded:
            _loaded.append(program)
        if len(_loaded) > 32:
            raise chip.os_error(12)
        if freq < 1908:
            raise ValueError("freq out of range")
        self._period_us = program.cycles * 1000000 // freq

    def irq(self, handler: "Callable[[object], None]", hard: bool = False) -> None:
        self._handler, self._hard = handler, hard

    def active(self, running: int) -> None:
        if running:
            chip.start_ticks(self._period_us, self._handler, self._hard)
        else:
            chip.stop_ticks()
